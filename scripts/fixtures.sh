#!/usr/bin/env bash
# Has Octave and SciPy write the test files that must come from them: fixtures.sh RPI
set -euo pipefail
rpi=$(realpath "$1")
cd "$(dirname "$0")/.."

# Each line is a formula, and after a tab the size and the columns of Octave's value.
formulas=internal/read/formula/testdata/octave.txt
octave-cli --norc --quiet --eval "
  for line = strsplit(strtrim(fileread('$formulas')), \"\n\")
    text = strtok(line{1}, \"\t\");
    eval(['value = ' text ';']);
    printf('%s\t%d %d%s\n', text, size(value), sprintf(' %.17g', full(value)));
  end" >$formulas.new
mv $formulas.new $formulas

cd testdata/logs
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$rpi" simulate smoke --set sampling.windows=30 --set sampling.step=0.04 --trajectory --out "$work" --quiet
cp "$work/trajectory.csv" log.csv
octave-cli --norc --quiet --eval "
  all = dlmread('log.csv', ',', 1, 0); t = all(:, 1); x = all(:, 2:3); u = all(:, 4);
  save -v7 octave.mat t x u
  save -v4 octave-4.mat all
  run = struct('time', t', 'x1', x(:, 1)', 'x2', x(:, 2)', 'u', u', 'note', 'a struct of rows');
  save -v6 octave-struct.mat run
  sys = struct('A', sparse([0 1; -2 -1]), 'B', int8([0; 1])); Q = single(eye(2)); notes = {'a cell'};
  save -v7 model.mat sys Q notes"
"${PYTHON:-/usr/bin/python3}" - <<'PYTHON'
import datetime

import numpy as np
import openpyxl
import scipy.io

log = np.genfromtxt("log.csv", delimiter=",", names=True)
table = np.array(log.tolist())
scipy.io.savemat("scipy.mat", {name: log[name] for name in log.dtype.names}, do_compression=True)
scipy.io.savemat("simulink.mat", {"tout": log["t"], "x": table[:, 1:3], "u": log["u1"]}, oned_as="column")
scipy.io.savemat("sampled.mat", {"Ts": 0.04, "x": table[:, 1:3], "u": log["u1"]}, oned_as="column")
np.save("latin.npy", log.view([(name, float) for name in ("t", "h\xf6he", "x2", "u1")]))
np.save("table.npy", table)
np.save("rows.npy", np.asfortranarray(table.T).astype(">f8"))
np.save("records.npy", log)
np.savez_compressed("vectors.npz", t=log["t"], x=table[:, 1:3], u=log["u1"], rate=25)
for name, clock in ("log.xlsx", float), ("clock.xlsx", lambda t: datetime.timedelta(hours=9, seconds=t)):
    book = openpyxl.Workbook()
    book.active.append(["notes, on a sheet of their own"])
    sheet = book.create_sheet("run 1")
    sheet.append(["a title"])
    sheet.append(["Time (s)", "x1", "x2", "u1"])
    for row in table.tolist():
        sheet.append([clock(row[0]), *row[1:]])
    book.save(name)
PYTHON
