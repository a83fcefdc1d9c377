# The stirred tank reactor of Pang, Bian and Jiang. The paper gives A, the two
# sums of sines and the sampling. B, x0, the cost, the gains and the seed are
# our choices.
format: 1
name: cstr
seed: 1                      # the seed of the random frequencies

plant:                       # dx/dt = A x + B u + w
  A: [[-21, -20], [9, 8]]
  B: [[1, 0], [0, 1]]
  x0: [1, 1]

cost:                        # a number is that multiple of I; a flat list is a diagonal
  Q: 1
  R: 1

input:                       # u = amplitude * sum of sin(psi t)
  amplitude: 0.2
  count: 100                 # the number of frequencies psi to draw for each input
  range: [-500, 500]         # the interval to draw them from, in rad/s

disturbance:                 # w = xi * sum of sin(eta t), added to every state
  xi: 0.01
  count: 50
  range: [-100, 100]

sampling:
  windows: 140               # the number M of windows
  dt: 0.1                    # the length of one window, in seconds

iteration:
  method: off-policy
  max: 10
  tolerance: 0               # stop at this relative change of P; 0 runs max iterations
  gains:                     # initial gains K in u = -K x; each is stabilizing, or auto
    near: [[0.4, 0.8], [0.8, 2.1]]   # about 1.5 times the optimal gain
    far: [[10, 0], [0, 10]]
