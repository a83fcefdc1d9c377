# The spec of this folder as rpi resolved it. rpi replaces this file.
format: 1
name: heaters
seed: 1
cost:
  Q: [50, 50]
  R: [1, 1]
controller:
  load: 10
  track: [y1, y2]
  limits: [[0, 100], [0, 100]]
log:
  file: ["../../../examples/heaters.csv"]
# End of the spec.
