# The spec of this folder as rpi resolved it. rpi replaces this file.
format: 1
name: pendulum
seed: 1
parameters:
  M: 1.5
  m: 0.15
  l: 0.5
  g: 9.8
  k: 1.5
plant:
  A: [[0, 1, 0, 0], "[0,0,-m*g/M,0]", [0, 0, 0, 1], "[0,0,(M+m)/M*g/l,0]"]
  B: "[0,k/M,0,-k/(M*l)]"
  x0: [0.1, 0, 0.05, 0]
cost:
  Q: [1, 1, 10, 1]
  R: [0.5]
controller:
  dt: 0.01
  load: 1
input:
  amplitude: 0.5
  count: 20
  range: [-30, 30]
  feedback:
    - [-2, -4, -45, -10]
disturbance:
  xi: 0.0001
  count: 3
  range: [-10, 10]
sampling:
  integrator: rk4
  windows: 100
  dt: 0.1
iteration:
  method: off-policy
  max: 10
  tolerance: 0
  gains:
    start:
      - [-2, -4, -45, -10]
# End of the spec.
