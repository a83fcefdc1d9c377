% Written by rpi export: a digital controller for MATLAB and Octave.
%
% Run it every 1, in the log's unit of time: read y, step, and hold u until the next
%     sample. Values are in the log's units.
%
%   y1  sensor "y1", at rest 5.07474
%   r1  the setpoint of y1
%   u1  input "u1", at rest 10.4395, from -50 to 50
%
% Verdict: trusted; on every plant that the log allows, the loop settles across the
%     range, at no more than 1.5 times the cost foreseen.
% Margins: gain from 0x to 12.4x, phase 96.5 degrees, more delay 102.
%
% A reading that is not finite, too large to compute with, or not valid is skipped. A
%     sensor that stays so is lost: after 10 bad readings in succession (a time of 10),
%     the inputs are those that by the model hold the setpoints, with no feedback;
%     control resumes from there with the next good one.
% A setpoint that is no number keeps the last one. Without r, the setpoints are the
%     values at rest.
%
% The status is 0, or a sum of 1 (an input is at a limit), 2 (a reading was skipped), 4
%     (a sensor is lost) and 8 (a reading is outside the range of the verdict).
%
%     state = [];
%     [u, state, status] = controller(state, y, r);    % at each sample, with [] for no r
%     [u, state] = controller([], y, r, u);            % a first step that takes over from u

function [u, state, status] = controller(before, y_given, r_given, u_given)
    AT_LIMIT = 1; SKIPPED = 2; LOST = 4; OUTSIDE = 8;
    % The operating point.
    y_rest = 5.074740166804403;
    u_rest = 10.439486025086033;
    % A reading beyond these is skipped.
    y_least = -5.090127098891823e+10;
    y_most = 5.090127098891823e+10;
    r_least = -5.090127098891823e+10;
    r_most = 5.090127098891823e+10;
    % The limits.
    u_least = -50;
    u_most = 50;
    % The readings that the verdict covers.
    range_least = -8.584898443546546;
    range_most = 42.31637254537168;
    % The inputs that hold the plant at some readings, and at some setpoints.
    rest = 1.7362749541641174;
    % What each sample leaves of a takeover.
    fade = 0.9394640758564781;
    delays = 5;
    % The model. This is its A less I, which keeps the digits of slow modes in single precision.
    change = [
        -0.0013285319662377226, 0.9344740306318738;
        -0.002597514546424892, -0.12856771755204;
    ];
    drive = [7.764020229412005e-05, 0.00015180030286927103]';
    sense = [
        9.855231939552864, 0;
    ];
    % The gains of the observer and of the regulator.
    correct = [0.07138143196861146, 0.01689842451844328]';
    gain = [
        19.470711421261004, 137.56724826069586;
    ];
    gain_past = [
        0.021991371785053303, 0.02216327897773881, 0.022296098104773728, ...
          0.02239445992442297;
    ];
    gain_sum = 0.026984016729960602;
    gain_setpoint = 3.024060873733541;
    unwind = 3.705897494829563;
    % Where the estimate and the sums come to rest under constant readings and inputs.
    settled_y = [0.10040878672416373, -0.0006553476350074863]';
    settled_u = [0.0006105942654885233, 0.0003774446169575829]';
    balance_y = 42.9581980203669;
    balance_u = -41.88640565424402;
    % The tables that undo the plant's curves.
    input_x = [-58.467954753115805, -52.348271426141544, -46.22858809916728, -40.10890477219303, ...
        -33.98922144521876, -27.8695381182445, -21.74985479127024, -15.630171464295985, ...
        -9.510488137321722, -3.3908048103474595, 2.7288785166268035, 8.848561843601056, ...
        14.968245170575319, 21.08792849754958, 27.207611824523834, 33.3272951514981, ...
        39.44697847847236]';
    input_y = [-27.186113621673446, -25.656192789929882, -24.12627195818632, -22.5623821731443, ...
        -20.624523825809735, -18.28160398734262, -15.473873839971173, ...
        -12.112928676991801, -8.081707902769189, -3.2344950327362167, 2.603082306605996, ...
        9.634052377688096, 18.090099331872533, 28.231563209453498, 40.34743993965696, ...
        54.75538134064068, 71.80169511949418]';
    hold_x = [-13.65963861035095, -10.478309173543561, -7.296979736736172, -4.115650299928783, ...
        -0.9343208631213934, 2.2470085736859957, 5.428338010493385, 8.609667447300772, ...
        11.790996884108162, 14.972326320915554, 18.15365575772294, 21.334985194530326, ...
        24.516314631337718, 27.69764406814511, 30.87897350495249, 34.060302941759886, ...
        37.241632378567274]';
    hold_y = [-44.6266224449551, -27.676910403512395, -16.64370384494474, -8.329016455747116, ...
        -1.7006339678796871, 3.8589422586025006, 8.666680836692082, 12.694834967707225, ...
        16.405809096902463, 19.738963605972973, 22.748773005972343, 25.53875402054205, ...
        28.15038291449551, 30.496524192515054, 32.8426654705346, 34.900688106455135, ...
        36.883701354402525]';

    y = column(y_given, 1, 'y');
    r = zeros(1, 1);
    given = nargin > 2 && ~isempty(r_given);
    if given
        r = column(r_given, 1, 'r');
    end
    if isempty(before) || nargin > 3
        state.phase = zeros(1, 1);  % 0 at first, 1 to go on from the last input, and then 2
        state.last = zeros(1, 1);  % the last inputs
        state.readings = zeros(1, 1);  % the last good ones; like all below, from the operating point
        state.seen = zeros(1, 1);  % whether a sensor has given any
        state.missed = zeros(1, 1);  % up by 1 for a bad reading, and down by 2 for a good one
        state.aim = zeros(1, 1);  % the last good setpoints
        state.gap = zeros(1, 1);  % what is still to be eased in of them
        state.x = zeros(2, 1);  % the estimate of the plant's state
        state.past = zeros(5, 1);  % the inputs, the newest first
        state.sums = zeros(1, 1);  % of the errors from the setpoints
    else
        state = before;
    end
    if nargin > 3
        u = column(u_given, 1, 'u');
        good = isfinite(y) & y >= y_least & y <= y_most;
        state.readings(:) = pick(good, y - y_rest, state.readings);
        state.seen(:) = state.seen | good;
        state.aim(:) = state.readings;
        known = isfinite(u);
        if known == 1
            state.last(:) = min(max(u, u_least), u_most);
            state.phase(:) = 1;
        end
    end

    % Skip a reading that cannot be true. A sensor that stays so is lost.
    good = isfinite(y) & y >= y_least & y <= y_most;
    state.readings(:) = pick(good, y - y_rest, state.readings);
    state.seen(:) = state.seen | good;
    state.missed(:) = pick(good, pick(state.missed > 2, state.missed - 2, 0), pick(state.missed < 10, state.missed + 1, state.missed));
    gone = state.missed >= 10;
    outside = good & (y < range_least | y > range_most);

    % A setpoint that is no number keeps the last one.
    if state.phase == 0
        state.aim(:) = state.readings;
    end
    state.aim(:) = pick(given, pick(isfinite(r) & r >= r_least & r <= r_most, r - y_rest, state.aim), 0);
    request = state.last;
    running = gone == 0 & state.seen == 1;
    if running
        sensed = state.readings;
        aimed = state.aim;
        state.gap(:) = pick(state.phase == 1, aimed - sensed, fade .* state.gap);
        setpoints = aimed - state.gap;
        if state.phase < 2
            % Start as if the plant were at rest, under the last input or else the one that holds it here.
            state.last(:) = pick(state.phase == 0, min(max(u_rest + interp1(input_y, input_x, rest .* sensed, 'linear', 'extrap'), u_least), u_most), state.last);
            held = interp1(input_x, input_y, state.last - u_rest, 'linear', 'extrap');
            state.x(:) = settled_y .* sensed + settled_u .* held;
            state.past(:) = held;
            state.sums(:) = balance_y .* sensed + balance_u .* held;
        end

        % Correct the estimate by the readings, and let it run on for a sample.
        surprise = pick(good, sensed - sense * state.x, 0);
        dx = change * state.x + correct .* surprise;
        state.x(:) = state.x + dx;
        state.sums(:) = state.sums + pick(good, sensed - setpoints, 0);
        wanted = -gain * state.x - gain_past * state.past(1:4) - gain_sum .* state.sums + gain_setpoint .* setpoints;
        request(:) = u_rest + interp1(input_y, input_x, wanted, 'linear', 'extrap');

        % Should the arithmetic ever overflow, keep the last input and start again.
        sound = isfinite(request);
        state.phase(:) = pick(sound == 1, 2, 1);
        request(:) = pick(sound, request, state.last);
        state.last(:) = min(max(request, u_least), u_most);
        unclipped = request == state.last;
        applied = pick(unclipped, wanted, interp1(input_x, input_y, state.last - u_rest, 'linear', 'extrap'));

        % The model gets the inputs that the plant gets.
        state.past(:) = [applied; state.past(1:end - 1)];
        delayed = state.past(delays);
        state.x(:) = state.x + drive .* delayed;

        % With too few inputs left to hold the setpoints, the sums must not wind up.
        if unclipped < 1
            cut = wanted - applied;
            state.sums(:) = state.sums + unwind .* cut;
        end
    else
        % Without every sensor there is no feedback.
        request(:) = pick(gone > 0 | state.phase == 0, u_rest + interp1(hold_x, hold_y, state.aim, 'linear', 'extrap'), state.last);
        state.last(:) = min(max(request, u_least), u_most);
        state.phase(:) = 1;
    end
    u = state.last;
    limited = request ~= state.last;
    status = pick(limited > 0, AT_LIMIT, 0) + pick(good < 1, SKIPPED, 0) + pick(gone > 0, LOST, 0) + pick(outside > 0, OUTSIDE, 0);
end

function v = column(given, count, name)
    if numel(given) ~= count
        error('%s needs %d values, and has %d', name, count, numel(given));
    end
    v = double(given(:));
end

% a where the condition holds, and else b.
function v = pick(condition, a, b)
    zero = zeros(size(condition + a + b));
    v = b + zero;
    chosen = a + zero;
    where = condition + zero ~= 0;
    v(where) = chosen(where);
end
