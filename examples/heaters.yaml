# A controller for heaters.csv, a generated log of two heaters that warm each other.
# Times are in seconds, y1 and y2 in degrees, and u1 and u2 in percent.
log:
  file: heaters.csv

cost:                   # an error of 1 degree is worth 7 % of power
  Q: 50
  R: 1

controller:
  load: 10              # larger reacts faster
  track: [y1, y2]       # both follow a setpoint
  limits: [0, 100]
  valid: [-20, 150]     # what a sensor can read
  safe: 0               # the heaters go off once one is lost
