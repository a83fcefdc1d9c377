# A rig that is not linear: a heat exchanger behind an equal-percentage
# valve. rpi simulate plays it into a log, in which rpi design finds the curve
# unaided, and then undoes it.
format: 1
name: valve
seed: 1

plant:                       # degrees for each percent of flow
  tf: 0.6*exp(-4*s)/((40*s+1)*(9*s+1))
  curve:                     # from opening to flow, in percent about the middle
    [[-50, -17.4], [-40, -15.6], [-30, -13.3], [-20, -10.1], [-10, -5.8], [0, 0.0],
     [10, 7.8], [20, 18.3], [30, 32.6], [40, 51.8], [50, 77.6]]

controller:
  dt: 1
  track: [1]
  limits: [[-50, 50]]

input:                       # held random steps
  steps: 60                  # the mean time between them
  amplitude: 50

disturbance:
  sensor_noise: 0.05

sampling:
  rows: 6000
