# A simulated nonlinear rig: a heat exchanger behind an equal-percentage valve.
# rpi simulate makes a log of it. From that log alone, rpi design identifies the
# valve's characteristic, and makes a controller that compensates for it.
format: 1
name: valve
seed: 1

plant:                       # from flow in percent to temperature in degrees
  tf: 0.6*exp(-4*s)/((40*s+1)*(9*s+1))
  curve:                     # points [opening, flow], in percent relative to half open
    [[-50, -17.4], [-40, -15.6], [-30, -13.3], [-20, -10.1], [-10, -5.8], [0, 0.0],
     [10, 7.8], [20, 18.3], [30, 32.6], [40, 51.8], [50, 77.6]]

controller:
  dt: 1
  track: [1]
  limits: [[-50, 50]]

input:                       # random steps, each held until the next
  steps: 60                  # the mean time between steps
  amplitude: 50

disturbance:
  sensor_noise: 0.05

sampling:
  rows: 6000
