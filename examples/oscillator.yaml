# A spec for learning from a log. It has no plant. It gives only the cost, and the
# columns of the log that hold the signals.
format: 1
name: oscillator

log:
  file: oscillator.csv       # relative to this spec; --data replaces it
  time: t                    # a column's name, or its number from 1
  states: [x1, x2]
  inputs: [u1]
  hold: false                # true if each input keeps its value until the next sample
  offset: none               # the operating point: none, mean, or {x: [...], u: [...]}

cost:
  Q: [10, 1]                 # position matters more than speed
  R: 0.5
