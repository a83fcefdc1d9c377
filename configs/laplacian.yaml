# The marginally unstable plant of Dean, Mania, Matni, Recht and Tu, "On the
# Sample Complexity of the Linear Quadratic Regulator".
format: 1
name: laplacian
seed: 1

plant:                       # discrete, since it has dt: x⁺ = Ax + Bu + w
  A: "[1.01 0.01 0; 0.01 1.01 0.01; 0 0.01 1.01]"
  B: "eye(3)"
  dt: 1

cost:
  Q: 0.001
  R: 1

input:                       # u = −feedback·x + noise·e, where e is unit white noise
  noise: 1
  feedback: 0.15

disturbance:
  process_noise: 1           # the standard deviation of each entry of w

sampling:
  rows: 10000

iteration:
  method: off-policy
  evaluations: exact         # or the number of value steps that evaluate each gain
  max: 10
  gains:
    initial: 0.15
