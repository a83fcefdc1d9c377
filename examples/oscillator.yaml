# A spec for a log: no plant, only the cost and where the signals are.
format: 1
name: oscillator

log:
  file: oscillator.csv       # relative to this spec; --data replaces it
  time: t                    # a column's name, or its number from 1
  states: [x1, x2]
  inputs: [u1]
  hold: false                # true if each input keeps its value until the next sample
  offset: none               # or mean, or {x: [...], u: [...]}

cost:
  Q: [10, 1]                 # position matters more than speed
  R: 0.5
