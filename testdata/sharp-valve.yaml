# The built-in valve, with a characteristic that has four sharp corners.
format: 1
name: sharp-valve

plant:
  tf: 0.6*exp(-4*s)/((40*s+1)*(9*s+1))
  curve: [[-50, -14], [-25, -9], [0, 0], [15, 12], [30, 35], [50, 86]]

controller:
  dt: 1
  track: [1]
  limits: [[-50, 50]]

input:
  steps: 60
  amplitude: 50

disturbance:
  sensor_noise: 0.05

sampling:
  rows: 6000
