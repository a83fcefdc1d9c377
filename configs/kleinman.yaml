# Procedure 1 of the paper, on the reactor: exact policy iteration on the known
# model. Nothing is simulated, so the spec needs no input, sampling or x0.
format: 1
name: kleinman

plant:
  A: [[-21, -20], [9, 8]]
  B: [[1, 0], [0, 1]]

cost: {Q: 1, R: 1}

iteration:
  method: kleinman
  max: 10
  gains:
    near: [[0.4, 0.8], [0.8, 2.1]]
    far: [[10, 0], [0, 10]]
