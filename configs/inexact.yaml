# Procedure 2 of the paper, on the reactor: policy iteration with an error in
# every policy evaluation. `rpi sweep inexact` compares the kinds of error.
format: 1
name: inexact
seed: 1                      # the seed of the random errors

plant:
  A: [[-21, -20], [9, 8]]
  B: [[1, 0], [0, 1]]

cost: {Q: 1, R: 1}

iteration:
  method: inexact
  max: 10
  error:                     # at iteration i, its Frobenius norm is size * decay^(i-1)
    kind: random
    size: 0.01
    decay: 1
  gains:
    near: [[0.4, 0.8], [0.8, 2.1]]
    far: [[10, 0], [0, 10]]

sweep:
  seeds: 20
  vary:
    iteration.error.kind: [random, model, cost, truncated, worst]
