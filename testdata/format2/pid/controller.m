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
% Margins: gain from 0x to 8.96x, phase 46 degrees, more delay 17.3.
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
    hold = 1.7362749541641174;
    % What each sample leaves of a takeover.
    fade = 0.9394640758564781;
    % The PID: kp, the setpoint's weight, ki*dt, kd/(filter + dt) and filter/(filter + dt).
    kp = 3.050090408056089;
    weight = 0.15;
    ki_dt = 0.1570739814675593;
    kd_filtered = 20.542332328557844;
    filter_keeps = 0.00032610771409763;
    % The share of what a limit cuts off that leaves the integral in each sample.
    unwind = 0.10299627909565284;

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
        state.integral = zeros(1, 1);  % of each loop's error, times ki
        state.derivative = zeros(1, 1);  % of its reading, times -kd
        state.before = zeros(1, 1);  % its last reading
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
            state.last(:) = pick(state.phase == 0, min(max(u_rest + rest .* sensed, u_least), u_most), state.last);
            held = state.last - u_rest;
            state.before(:) = sensed;
            state.derivative(:) = 0;
            state.integral(:) = held + kp .* (state.before - weight .* state.before);
        end

        % The derivative acts on the readings alone, and through a filter.
        now = sensed;
        state.integral(:) = state.integral + pick(good, ki_dt .* (setpoints - now), 0);
        state.derivative(:) = filter_keeps .* state.derivative - kd_filtered .* (now - state.before);
        state.before(:) = now;
        wanted = kp .* (weight .* setpoints - now) + state.integral + state.derivative;
        request(:) = u_rest + wanted;

        % Should the arithmetic ever overflow, keep the last input and start again.
        sound = isfinite(request);
        state.phase(:) = pick(sound == 1, 2, 1);
        request(:) = pick(sound, request, state.last);
        state.last(:) = min(max(request, u_least), u_most);
        unclipped = request == state.last;
        applied = pick(unclipped, wanted, state.last - u_rest);

        % The integral must not wind up.
        cut = wanted - applied;
        state.integral(:) = state.integral - unwind .* cut;
    else
        % Without every sensor there is no feedback.
        request(:) = pick(gone > 0 | state.phase == 0, u_rest + hold .* state.aim, state.last);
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
