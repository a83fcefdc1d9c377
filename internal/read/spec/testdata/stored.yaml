format: 1
name: plant
seed: 1
parameters:
  m: 2
plant:
  A:
    - [-21, -20]
    - [9, 0.5]
  B: "[0,1/m]"
  C:
    - [1, 0]
    - [1, 1]
  delay: 0.5
  x0: [1, 1]
  dt: 1
cost:
  Q: [2, 2]
  R: [2]
  N:
    - [0]
    - [0.1]
controller:
  dt: 1
  load: 0
  order: 2
  delay: 0
  track: [y1]
  limits: [[-inf, 1]]
  rate: 2
  valid: [[-1, inf], [-1, inf]]
  safe: [-1]
  settle: 3
  form: pid
  sensitivity: 2
  curves: none
input:
  amplitude: 2
  frequencies:
    - [1, 2]
  noise: 1
  steps: 3
  feedback:
    - [1, 0]
disturbance:
  xi: 1
  frequencies:
    - [1]
    - [2, 3]
  process_noise: 0.2
  sensor_noise: [0.1, 0]
  load: 1
  offset: [1, 2]
sampling:
  windows: 1e+06
  rows: 9
  dt: 1
  step: 0.1
iteration:
  method: indirect
  max: 50
  tolerance: 1e-10
  evaluations: 3
  gains:
    zed:
      - [1, 2]
    abc: auto
  error: {kind: worst, size: 0.5, decay: 0.9}
log:
  file: ["a b.csv", "c.csv"]
  time: "1"
  states: [x, "null"]
  inputs: [u]
  outputs: [x]
  table: "2"
  from: -1
  to: 0
  measured: [d]
  rest: [1]
  validate: "v.csv"
  hold: true
  offset:
    x: [1, 2]
    u: [3]
sweep:
  seeds: 4
  xi: [1, 3.16227766017, 10]
  epsilon: 1
  verdict: true
  vary:
    cost.Q: [1, [1, 2], "[1 0; 0 2]"]
    iteration.error: [{size: 1}]
