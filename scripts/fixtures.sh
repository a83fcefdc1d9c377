#!/usr/bin/env bash
# Regenerates the test files that Octave, NumPy, SciPy and openpyxl must write, so that rpi's
# readers are tested on the output of the real programs.
#
# Usage: fixtures.sh RPI
set -euo pipefail
rpi=$(realpath "$1")
cd "$(dirname "$0")/.."

# Each line of this file holds a formula and a tab. Octave rewrites the rest of the line with
# the size of the formula's value, and its entries column by column.
formulas=internal/read/formula/testdata/octave.txt
octave-cli --norc --quiet --eval "
  for line = strsplit(strtrim(fileread('$formulas')), \"\n\")
    text = strtok(line{1}, \"\t\");
    eval(['value = ' text ';']);
    printf('%s\t%d %d%s\n', text, size(value), sprintf(' %.17g', full(value)));
  end" >"$formulas.new"
mv "$formulas.new" "$formulas"

# The same short log is saved in every format.
cd testdata/logs
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$rpi" simulate smoke --set sampling.windows=30 --set sampling.step=0.04 --trajectory --out "$work" --quiet
cp "$work/trajectory.csv" log.csv

octave-cli --norc --quiet --eval "
  all = dlmread('log.csv', ',', 1, 0);
  t = all(:, 1);
  x = all(:, 2:3);
  u = all(:, 4);
  save -v7 octave.mat t x u
  save -v4 octave-4.mat all

  run = struct('time', t', 'x1', x(:, 1)', 'x2', x(:, 2)', 'u', u', 'note', 'a struct of rows');
  save -v6 octave-struct.mat run

  % This file holds a model in place of a log, in types other than dense doubles.
  sys = struct('A', sparse([0 1; -2 -1]), 'B', int8([0; 1]));
  Q = single(eye(2));
  notes = {'a cell'};
  save -v7 model.mat sys Q notes"

"${PYTHON:-/usr/bin/python3}" - <<'PYTHON'
import datetime

import numpy as np
import openpyxl
import scipy.io

log = np.genfromtxt("log.csv", delimiter=",", names=True)
table = np.array(log.tolist())
t, x, u = log["t"], table[:, 1:3], log["u1"]

scipy.io.savemat("scipy.mat", {name: log[name] for name in log.dtype.names}, do_compression=True)
scipy.io.savemat("simulink.mat", {"tout": t, "x": x, "u": u}, oned_as="column")
scipy.io.savemat("sampled.mat", {"Ts": 0.04, "x": x, "u": u}, oned_as="column")

latin_names = ("t", "h\xf6he", "x2", "u1")  # NumPy writes this header in Latin-1.
np.save("latin.npy", log.view([(name, float) for name in latin_names]))
np.save("table.npy", table)
np.save("rows.npy", np.asfortranarray(table.T).astype(">f8"))  # This is column-major and big-endian.
np.save("records.npy", log)
np.savez_compressed("vectors.npz", t=t, x=x, u=u, rate=25)


def save_workbook(name, time_cell):
    """Save the log on a second sheet, below a title. time_cell gives the cell for a time in seconds."""
    book = openpyxl.Workbook()
    book.active.append(["notes, on a sheet of their own"])
    sheet = book.create_sheet("run 1")
    sheet.append(["a title"])
    sheet.append(["Time (s)", "x1", "x2", "u1"])
    for time, *signals in table.tolist():
        sheet.append([time_cell(time), *signals])
    book.save(name)


save_workbook("log.xlsx", float)
save_workbook("clock.xlsx", lambda time: datetime.timedelta(hours=9, seconds=time))
PYTHON
