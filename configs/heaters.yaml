# A rig for rpi design: two heaters that warm each other, each with a slow
# sensor. rpi simulate plays it into a log. rpi design learns a controller from
# that log, or with no log designs for the plant below.
format: 1
name: heaters
seed: 1

parameters:
  loss: 1/120                # to the room, per second
  link: 1/350                # between the heaters
  sensor: 1/22
  power: 0.005               # degrees per second, for each percent

plant:                       # the heaters' temperatures, then the sensors'
  A: "[[-loss-link link; link -loss-link] zeros(2); sensor*eye(2) -sensor*eye(2)]"
  B: "[diag([power 0.8*power]); zeros(2)]"
  C: "[zeros(2) eye(2)]"
  delay: 5                   # seconds, at the inputs

cost:                        # Q has a row for each sensor
  Q: 50
  R: 1

controller:
  dt: 2
  load: 10                   # percent, unknown, at each sample; larger reacts faster
  track: [1, 2]              # both sensors follow a setpoint
  limits: [[-40, 60], [-40, 60]]

input:                       # held random steps
  steps: 80                  # the mean time between them
  amplitude: 35

disturbance:
  sensor_noise: 0.04
  load: 1                    # what the log does not show

sampling:
  rows: 1500
