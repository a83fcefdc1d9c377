# An inverted pendulum on a cart, linearized about the upright position. The states
# are the cart's position and speed, and the pole's angle and angular rate. The
# input pushes the cart. The plant is unstable, so data is collected under feedback.
format: 1
name: pendulum
seed: 1

parameters:                  # try --vary parameters.l=0.3..1:5
  M: 1.5                     # the mass of the cart, kg
  m: 0.15                    # the mass of the bob, kg
  l: 0.5                     # the length of the pole, m
  g: 9.8                     # gravity, m/s^2
  k: 1.5                     # the motor's force for each unit of input, N

plant:
  A:
    - [0, 1, 0,           0]
    - [0, 0, -m*g/M,      0]
    - [0, 0, 0,           1]
    - [0, 0, (M+m)/M*g/l, 0]
  B: [0, k/M, 0, -k/(M*l)]
  x0: [0.1, 0, 0.05, 0]

cost:
  Q: [1, 1, 10, 1]
  R: 0.5

input:                       # u = -feedback x + amplitude * sum of sin(psi t)
  amplitude: 0.5
  count: 20
  range: [-30, 30]
  feedback: [-2, -4, -45, -10]

disturbance: {xi: 0.0001, count: 3, range: [-10, 10]}
sampling: {windows: 100, dt: 0.1}

iteration:
  max: 10
  gains:
    start: [-2, -4, -45, -10]   # or auto, to find one from the data
