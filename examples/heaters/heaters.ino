// The controller of examples/heaters.yaml on an Arduino. Put its code beside this file:
//     rpi export results/heaters --lang c --out examples/heaters
#include "controller.h"

const unsigned long sampleTime = 2000;  // ms, as the head of controller.h says
const int sensorPins[] = {A0, A1}, heaterPins[] = {3, 5};
const controller_real setpoints[] = {45, 40};

controller c;
unsigned long last;

void setup() {
  pinMode(LED_BUILTIN, OUTPUT);
  controller_init(&c);
}

void loop() {
  if (millis() - last < sampleTime) return;
  last += sampleTime;

  controller_real y[2], u[2];
  for (int i = 0; i < 2; i++) y[i] = analogRead(sensorPins[i]) * (500.0 / 1024) - 50;  // a TMP36 at 5 V, in degrees
  int status = controller_step(&c, y, setpoints, u);
  for (int j = 0; j < 2; j++) analogWrite(heaterPins[j], (int)(u[j] * 2.55));  // from percent
  digitalWrite(LED_BUILTIN, (status & CONTROLLER_LOST) != 0);
}
