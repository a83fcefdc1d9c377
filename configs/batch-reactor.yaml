# The unstable batch reactor of De Persis and Tesi, "Formulas for Data-Driven
# Control". Without noise, the method indirect needs only 15 rows and no feedback.
# The feedback below is our addition. It keeps the states small in a longer record.
format: 1
name: batch-reactor
seed: 1

plant:                       # discrete, since it has dt: x⁺ = Ax + Bu + w
  A: "[1.178 0.001 0.511 -0.403; -0.051 0.661 -0.011 0.061; 0.076 0.335 0.560 0.382; 0 0.335 0.089 0.849]"
  B: "[0.004 -0.087; 0.467 0.001; 0.213 -0.235; 0.213 -0.016]"
  dt: 1

cost:
  Q: 1
  R: 1

input:                       # u = −feedback·x + noise·e, where e is unit white noise
  noise: 1
  feedback: "[0 1 0 1; -2 0 -2 1]"

disturbance:
  process_noise: 0           # the standard deviation of each entry of w

sampling:
  rows: 50

iteration:
  method: off-policy
  evaluations: exact         # or the number of value steps that evaluate each gain
  max: 10
  gains:
    initial: "[0 1 0 1; -2 0 -2 1]"
