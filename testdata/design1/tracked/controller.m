% Written by rpi export: a digital controller for MATLAB and Octave.
%
% Run it every 2, in the log's unit of time: read y, step, and hold u until the next
%     sample. Values are in the log's units.
%
%   y1  sensor "y1", at rest 40.3793
%   y2  sensor "y2", at rest 38.4027
%   r1  the setpoint of y1
%   r2  the setpoint of y2
%   u1  input "u1", at rest 36.2803, from 0 to 100
%   u2  input "u2", at rest 42.3758, from 0 to 100
%
% Verdict: trusted; by the data, the controller stabilizes and its cost is within 0.062
%     % of the best.
% Margins: gain from 0x to 6.92x, phase 79 degrees, more delay 61.1.
%
% A reading of NaN is skipped. Without r, the setpoints are the values at rest.
%
%     state = [];
%     [u, state] = controller(state, y, r);    % at each sample, with [] for no r

function [u, state] = controller(state, y, r)
    y_rest = [40.37928033434761, 38.402705496447126]';
    u_rest = [36.28027832196216, 42.37583783937794]';
    u_least = [0, 0]';
    u_most = [100, 100]';
    delayed = [2, 2]' * 2 + (1:2)';
    % The model's A less I, which keeps the digits of slow modes in single precision.
    change = [
        -0.002035790230273671, -0.0005119288976940885, -0.006692443485700202, 0.011560466556999091;
        0.0027446885181491793, -0.002991063053302545, 0.01781298402964957, 0.007552555742573014;
        0.0675434614714396, -0.08099690488750363, -0.10803522819952072, 0.0007926897136617311;
        -0.1079761870464521, -0.015529172968897682, 0.0028260224738214717, -0.10386016014961952;
    ];
    drive = [
        1.0441255852787828e-05, -8.969992498294506e-06;
        -1.9855866581601845e-05, -7.163192195203084e-06;
        -0.0030365180613535128, 0.007448669682843065;
        0.009895432936796568, 0.004604722706374313;
    ];
    sense = [
        6.234564742425428, 3.737618528675221e-05, 0, 0;
        -0.445315333349317, 4.141271489339623, 0, 0;
    ];
    correct = [
        0.08764407532904471, -0.0007794094125743975;
        0.014473106673809003, 0.11392314800718424;
        -0.3619014529238168, 0.868337699989921;
        1.246587752088354, 0.5184105529325814;
    ];
    gain = [
        42.45354371928729, 1.7024669944784105, -2.003609715580377, 4.150365123909619;
        -0.2940337427571511, 27.900153399781402, 4.191786604558003, 1.7296165668990249;
    ];
    gain_past = [
        0.046676335938777375, 0.0036555096619976914, 0.04756312119045885, 0.0037940505141418287;
        0.0036733429023965707, 0.03839179348801637, 0.003829817204991761, 0.03899042179662849;
    ];
    tracked = [1, 2]';
    gain_sum = [
        0.08508303270711638, -0.001701159823669344;
        -0.0036967029065069243, 0.08746224390664052;
    ];
    gain_setpoint = [
        7.465595450197361, -0.12756735057004076;
        -0.33383091979403673, 7.727296400022135;
    ];
    unwind = [
        1.1763165457788485, 0.022879614771060597;
        0.04971851394979701, 1.1443175325487513;
    ];

    % Signals are kept as departures from their values at rest.
    if isempty(state)
        state = struct();
        state.x = zeros(4, 1);  % the estimate of the plant's state
        state.past = zeros(2 * (1 + 2), 1);  % the inputs, the newest first
        state.sums = zeros(2, 1);  % of the errors from the setpoints
    end
    if numel(y) ~= 2
        error('y needs 2 values, and has %d', numel(y));
    end
    y = double(y(:)) - y_rest;
    if nargin < 3 || isempty(r)
        r = y_rest(tracked);
    elseif numel(r) ~= 2
        error('r needs 2 values, and has %d', numel(r));
    end

    % Correct the estimate by the readings, and let it run on for a sample.
    state.past(2 + 1:end) = state.past(1:end - 2);
    surprise = y - sense * state.x;
    surprise(~isfinite(y)) = 0;
    state.x = state.x + (change * state.x + correct * surprise);

    setpoints = double(r(:)) - y_rest(tracked);
    setpoints(~isfinite(setpoints)) = 0;
    misses = y(tracked) - setpoints;
    misses(~isfinite(misses)) = 0;
    state.sums = state.sums + misses;

    % Set the inputs, and note them as the plant will get them.
    wanted = -gain * state.x - gain_past * state.past(2 + 1:end);
    wanted = wanted - gain_sum * state.sums + gain_setpoint * setpoints;
    state.past(1:2) = wanted;
    u = u_rest + wanted;
    clipped = u < u_least | u > u_most;
    u = min(max(u, u_least), u_most);
    state.past(clipped) = u(clipped) - u_rest(clipped);
    % With too few inputs left to hold the setpoints, the sums must not wind up.
    if sum(~clipped) < 2
        state.sums = state.sums + unwind * (wanted - state.past(1:2));
    end

    state.x = state.x + drive * state.past(delayed);
end
