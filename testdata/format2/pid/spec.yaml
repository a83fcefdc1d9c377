# The spec of this folder as rpi resolved it. rpi replaces this file.
format: 1
name: valve
seed: 1
cost:
  Q: [0.010295947053996111]
  R: [0.0017951188004554821]
controller:
  load: 11.801124894934098
  track: [y1]
  limits: [[-50, 50]]
  form: pid
log:
  file: ["../valve.csv"]
# End of the spec.
