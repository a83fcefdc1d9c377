# A tiny study that runs in milliseconds: a damped oscillator with one input.
format: 1
name: smoke
seed: 1

plant:
  A: [[0, 1], [-2, -1]]
  B: [0, 1]
  x0: [1, 0]

cost: {Q: 1, R: 1}
input: {amplitude: 1, count: 6, range: [0.5, 10]}
disturbance: {xi: 0.001, count: 2, range: [1, 5]}
sampling: {windows: 40, dt: 0.2}

iteration:
  max: 6
  gains:
    zero: 0
