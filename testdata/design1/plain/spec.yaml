# The spec of this folder as rpi resolved it. rpi replaces this file.
format: 1
name: oscillator
seed: 1
cost:
  Q: [3.4098298345825393, 2.1253486185806816]
  R: [0.2696868298680672]
controller:
  load: 0.962808986615013
log:
  file: ["../../../examples/oscillator.csv"]
# End of the spec.
