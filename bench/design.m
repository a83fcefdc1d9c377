% The peer of rpi design: moen4, told the true order, and then LQG. Blanks are filled in.
% For each folder named on the command line it reads given.json, and writes peer.json.
pkg load control
warning("off", "all");
for folder = argv()'
    given = jsondecode(fileread(fullfile(folder{1}, "given.json")));
    started = tic;
    signals = dlmread(fullfile(folder{1}, "log.csv"), ",", 1, 0)(:, 2:end);
    for j = 1:columns(signals)
        known = find(isfinite(signals(:, j)));
        signals(:, j) = interp1(known, signals(known, j), 1:rows(signals), "linear", "extrap");
    end
    signals -= mean(signals);
    p = numel(given.Q);
    try
        data = iddata(signals(:, 1:p), signals(:, p + 1:end), 1);
        [model, ~, noise] = moen4(data, "n", given.order, "s", max(12, 2 * given.order));
        [a, b, c] = ssdata(model);
        k = dlqr(a, b, c' * diag(given.Q) * c, diag(given.R));
        x = dare(a', c', noise.Q + given.load^2 * b * b', noise.Ry, noise.S);
        v = c * x * c' + noise.Ry;
        l = (a * x * c' + noise.S) / v;
        % As rpi's does, the controller uses the current sample.
        direct = -k * x * c' / v;
        onState = -k - direct * c;
        answer = struct("A", a - l * c + b * onState, "B", l + b * direct, "C", onState, "D", direct);
    catch
        answer = struct();
    end
    answer.seconds = toc(started);
    file = fopen(fullfile(folder{1}, "peer.json"), "w");
    fputs(file, jsonencode(answer));
    fclose(file);
end
