# A controller for heaters.csv, a simulated log of two heaters that warm each other.
# Times are in seconds, y1 and y2 in degrees, and u1 and u2 in percent.
log:
  file: heaters.csv

cost:                   # an error of 1 degree costs as much as 7 % of power
  Q: 50
  R: 1

controller:
  load: 10              # the size of unknown loads, in percent; raise it to react faster
  track: [y1, y2]       # both sensors follow a setpoint
  limits: [0, 100]      # the range of each input
  valid: [-20, 150]     # a reading outside this range counts as missing
  safe: 0               # turn the heaters off once a sensor is lost
