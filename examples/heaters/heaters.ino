// This sketch runs the controller of examples/heaters.yaml on an Arduino. It drives two
// heaters by PWM, and reads their temperatures from two TMP36 sensors.
//
// First export the controller into the sketch's folder:
//     rpi export results/heaters --lang c --out examples/heaters
#include "controller.h"

// This must match the sample time that the comment at the top of controller.h gives.
const unsigned long sampleTimeMs = 2000;

const int sensorPins[CONTROLLER_SENSORS] = {A0, A1};
const int heaterPins[CONTROLLER_INPUTS] = {3, 5};
const controller_real setpoints[CONTROLLER_SETPOINTS] = {45, 40};  // degrees Celsius

controller heaters;
unsigned long lastSampleMs;

// A TMP36 gives 10 mV per degree, and 500 mV at 0 degrees. The converter has 1024 steps over 5 V.
controller_real readCelsius(int pin) {
  return analogRead(pin) * (500.0 / 1024) - 50;
}

// The controller gives the power in percent, and analogWrite takes 0 to 255.
void writePercent(int pin, controller_real percent) {
  analogWrite(pin, (int)(percent * 2.55));
}

void setup() {
  pinMode(LED_BUILTIN, OUTPUT);
  controller_init(&heaters);
}

void loop() {
  if (millis() - lastSampleMs < sampleTimeMs) {
    return;
  }
  lastSampleMs += sampleTimeMs;  // Unlike setting it to millis(), this does not drift.

  controller_real y[CONTROLLER_SENSORS];
  for (int i = 0; i < CONTROLLER_SENSORS; i++) {
    y[i] = readCelsius(sensorPins[i]);
  }

  controller_real u[CONTROLLER_INPUTS];
  int status = controller_step(&heaters, y, setpoints, u);
  for (int j = 0; j < CONTROLLER_INPUTS; j++) {
    writePercent(heaterPins[j], u[j]);
  }

  // The LED is lit while a sensor is lost.
  digitalWrite(LED_BUILTIN, (status & CONTROLLER_LOST) != 0);
}
