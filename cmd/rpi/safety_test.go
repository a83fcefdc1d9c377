package main

import (
	"math"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"rpi/internal/testkit"
)

// arbitraryFloats draws from every bit pattern, from ordinary values, and from those just
// under the size at which a reading is skipped.
func arbitraryFloats(rng *rand.Rand, count int) (values []float64) {
	for range count {
		choices := []float64{
			math.Float64frombits(rng.Uint64()),
			float64(math.Float32frombits(rng.Uint32())),
			math.NaN(),
			math.Inf(rng.IntN(2) - 1),
			rng.NormFloat64(),
			1e4 * rng.NormFloat64(),
			4e8 * rng.NormFloat64(),
			9e8, 9e8, 9e8,
			0, 0,
		}
		values = append(values, choices[rng.IntN(len(choices))])
	}
	return values
}

func TestNoFloatTakesAnInputPastItsLimits(t *testing.T) {
	for plant, setting := range map[string]string{"heaters": "controller.rate=3", "pendulum": "controller.dt=0.01"} {
		d, folder := designed(t, plant, "--set", setting)
		for _, language := range []string{"c", "float", "fast", "fast float", "python"} {
			t.Run(plant+" in "+language, func(t *testing.T) {
				t.Parallel()
				code := exported(t, d, folder, language)
				rng := rand.New(rand.NewPCG(7, 8))
				for k := 1; k <= 4000; k++ {
					y := arbitraryFloats(rng, len(d.Law.Y0))
					r := arbitraryFloats(rng, len(d.Law.Track))
					var takeover []float64
					if k%500 == 0 {
						takeover = arbitraryFloats(rng, len(d.Law.U0))
					}
					u, _ := code(y, r, takeover)
					for j, input := range u {
						low, high := d.Law.Limits.Of(j)
						if !(input >= low && input <= high) || math.IsInf(input, 0) {
							t.Fatalf("sample %d: %v", k, u)
						}
					}
				}
			})
		}
	}
}

// uno sends the bits of each step's inputs over the serial port, which simavr prints.
const uno = `#include <avr/io.h>
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include "controller.h"
static controller c;
static void put(char letter) { loop_until_bit_is_set(UCSR0A, UDRE0); UDR0 = letter; }
int main(void) {
    controller_real r[2] = {2, -1}, u[2];
    UCSR0B = _BV(TXEN0);
    controller_init(&c);
    for (int k = 0; k < 150; k++) {
        controller_real y[2] = {(controller_real)k / 128, k == 70 ? 9.9e37f : (controller_real)(k % 7) / 64};
        controller_step(&c, y, r, u);
        put('u');
        for (int j = 0; j < 2; j++) {
            uint32_t bits;
            memcpy(&bits, u + j, 4);
            for (int i = 28; i >= 0; i -= 4) put("0123456789abcdef"[bits >> i & 15]);
        }
        put('\n');
    }
    cli();
    sleep_mode();
}
`

// arduinoCore declares as much of Arduino's core as the example sketch calls.
const arduinoCore = `#define A0 14
#define A1 15
enum { OUTPUT, LED_BUILTIN };
unsigned long millis();
int analogRead(int);
void analogWrite(int, int);
void digitalWrite(int, int);
void pinMode(int, int);
`

func TestAnArduinoUnoRunsALongDeadTime(t *testing.T) {
	const compile = "avr-g++ -mmcu=atmega328p -std=gnu++11 -Wall -Werror -I. -x c++ -"
	installed(t, "avr-g++")
	installed(t, "simavr")
	d, folder := designed(t, "heaters", "--set", "plant.delay=120")
	if slices.Max(d.Law.Delays) != 60 {
		t.Fatalf("the dead times are %v samples", d.Law.Delays)
	}
	succeed(t, rpi(folder, "export", ".", "--lang", "c"))
	run := func(command, stdin string) string {
		words := strings.Fields(command)
		cmd := exec.Command(installed(t, words[0]), words[1:]...)
		cmd.Dir = folder
		cmd.Stdin = strings.NewReader(stdin)
		return succeed(t, cmd)
	}

	run(compile+" -fsyntax-only", arduinoCore+string(contentOf(t, "../../examples/heaters/heaters.ino")))
	run(compile+" -Os -o uno.elf", uno)
	data := regexp.MustCompile(`\.data +(\d+)`).FindStringSubmatch(run("avr-size -A uno.elf", ""))
	if size := testkit.Must(strconv.Atoi(data[1])); size > 40 {
		t.Errorf("%d bytes of constants are in RAM", size)
	}

	serial := run("simavr -m atmega328p -f 16000000 uno.elf", "")
	steps := regexp.MustCompile(`u([0-9a-f]{8})([0-9a-f]{8})`).FindAllStringSubmatch(serial, -1)
	if len(steps) != 150 {
		t.Fatalf("it made %d steps", len(steps))
	}
	reference := inGo(d.Law)
	for k, step := range steps {
		y := []float64{float64(k) / 128, float64(k%7) / 64}
		if k == 70 {
			y[1] = 9.9e37
		}
		for j, want := range reference.step(y, []float64{2, -1}) {
			bits := testkit.Must(strconv.ParseUint(step[1+j], 16, 32))
			got := float64(math.Float32frombits(uint32(bits)))
			if !(math.Abs(got-want) <= 1e-3) { // of a range of 100
				t.Fatalf("sample %d: %v, want %v", k, got, want)
			}
		}
	}
}
