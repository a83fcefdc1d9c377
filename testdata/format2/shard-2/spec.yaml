# The spec of this folder as rpi resolved it. rpi replaces this file.
format: 1
name: three-state
seed: 1
plant:
  A:
    - [0.95, 0.01, 0]
    - [0.01, 0.95, 0.01]
    - [0, 0.01, 0.95]
  B:
    - [1, 0.1]
    - [0, 0.1]
    - [0, 0.1]
  x0: [0, 0, 0]
  dt: 1
cost:
  Q: [1, 1, 1]
  R: [1, 1]
input:
  amplitude: 1
  noise: 1
disturbance:
  xi: 0
  count: 50
  range: [-100, 100]
  process_noise: 1
sampling:
  rows: 10000
iteration:
  method: off-policy
  max: 10
  tolerance: 0
  gains:
    initial:
      - [0, 0, 0]
      - [0, 0, 0]
sweep:
  seeds: 4
  vary:
    sampling.rows: [500, 2000]
    iteration.method: [off-policy, indirect]
# End of the spec.
