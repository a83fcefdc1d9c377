# The stable plant of Pang and Jiang, "Robust Reinforcement Learning: A Case
# Study in Linear Quadratic Regulation" (AAAI 2021).
format: 1
name: three-state
seed: 1

plant:                       # discrete, since it has dt: x⁺ = Ax + Bu + w
  A: "[0.95 0.01 0; 0.01 0.95 0.01; 0 0.01 0.95]"
  B: "[1 0.1; 0 0.1; 0 0.1]"
  dt: 1

cost:
  Q: 1
  R: 1

input:                       # u = −feedback·x + noise·e, where e is unit white noise
  noise: 1
  feedback: 0

disturbance:
  process_noise: 1           # the standard deviation of each entry of w

sampling:
  rows: 10000

iteration:
  method: off-policy
  evaluations: exact         # or the number of value steps that evaluate each gain
  max: 10
  gains:
    initial: 0
