# The turbocharged diesel engine of Jiang and Jiang (Automatica, 2012), with six
# states and two inputs. It is stable on its own, so learning starts from K = 0.
# Two seconds of data say little about its slowest modes, so even a disturbance
# of xi = 1e-4 shows in the result.
format: 1
name: diesel
seed: 1

plant:
  A:
    - [ -0.4125, -0.0248,  0.0741,    0.0089,   0,        0]
    - [101.5873, -7.2651,  2.7608,    2.8068,   0,        0]
    - [  0.0704,  0.0085, -0.0741,   -0.0089,   0,        0.02]
    - [  0.0878,  0.2672,  0,        -0.3674,   0.0044,   0.3962]
    - [ -1.8414,  0.099,   0,         0,       -0.0343,  -0.033]
    - [  0,       0,       0,      -359,      187.5364, -87.0316]
  B:
    - [-0.0042,  0.0064]
    - [-1.036,   1.5849]
    - [ 0.0042,  0]
    - [ 0.1261,  0]
    - [ 0,      -0.0168]
    - [ 0,       0]
  x0: [10, 2, 10, 2, -1, -2]

cost:
  Q: [1, 1, 0.1, 0.1, 0.1, 0.1]   # the diagonal of Q
  R: 1

input: {amplitude: 1, count: 100, range: [-500, 500]}
disturbance: {xi: 0, count: 50, range: [-100, 100]}
sampling: {windows: 200, dt: 0.01, step: 0.0001}

iteration:
  max: 10
  gains:
    zero: 0
