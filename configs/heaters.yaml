# A simulated rig for rpi design: two heaters that warm each other, each with a
# slow sensor. rpi simulate makes a log of it, and rpi design learns a controller
# from that log. Without a log, rpi design uses the plant below as its model.
format: 1
name: heaters
seed: 1

parameters:
  loss: 1/120                # the rate of heat loss to the room, per second
  link: 1/350                # the rate of heat exchange between the heaters
  sensor: 1/22               # the inverse of a sensor's time constant
  power: 0.005               # degrees per second, for each percent of input

plant:                       # the states are the temperatures of the heaters, then of the sensors
  A: "[[-loss-link link; link -loss-link] zeros(2); sensor*eye(2) -sensor*eye(2)]"
  B: "[diag([power 0.8*power]); zeros(2)]"
  C: "[zeros(2) eye(2)]"
  delay: 5                   # the dead time at the inputs, in seconds

cost:                        # Q has a row for each sensor
  Q: 50
  R: 1

controller:
  dt: 2
  load: 10                   # the size of unknown loads, in percent; raise it to react faster
  track: [1, 2]              # both sensors follow a setpoint
  limits: [[-40, 60], [-40, 60]]

input:                       # random steps, each held until the next
  steps: 80                  # the mean time between steps, in seconds
  amplitude: 35

disturbance:
  sensor_noise: 0.04
  load: 1                    # a random load on the inputs, which the log does not record

sampling:
  rows: 1500
