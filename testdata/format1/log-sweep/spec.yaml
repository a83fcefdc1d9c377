# The spec of this folder as rpi resolved it. rpi replaces this file.
format: 1
name: trajectory
seed: 1
cost:
  Q: [1, 1]
  R: [1]
disturbance:
  xi: 0
  count: 50
  range: [-100, 100]
sampling:
  integrator: rk4
iteration:
  method: indirect
  max: 50
  tolerance: 1e-10
  gains:
    auto: auto
log:
  file: ["../simulate/trajectory.csv"]
sweep:
  seeds: 1
  vary:
    cost.R: [1, 2]
# End of the spec.
