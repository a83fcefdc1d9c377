# The paper's reactor can also be read as having one scalar input, which is added
# to both states. This spec reads it so. Everything else is as in cstr.
format: 1
name: cstr-single-input
seed: 1

plant:
  A: [[-21, -20], [9, 8]]
  B: [1, 1]                  # with one input, a flat list is the column of B
  x0: [1, 1]

cost: {Q: 1, R: 1}
input: {amplitude: 0.2, count: 100, range: [-500, 500]}
disturbance: {xi: 0.01, count: 50, range: [-100, 100]}
sampling: {windows: 140, dt: 0.1}

iteration:
  max: 10
  gains:
    near: [0.9, 2.4]
    far: [10, 10]
