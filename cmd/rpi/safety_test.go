package main

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"rpi/internal/testkit"
)

func TestNoFloatTakesAnInputPastItsLimits(t *testing.T) {
	for _, args := range []string{"heaters --set controller.rate=3", "pendulum --set controller.dt=0.01"} {
		d, folder := designed(t, strings.Fields(args)...)
		for _, language := range []string{"c", "float", "fast", "fast float", "python"} {
			t.Run(strings.Fields(args)[0]+" in "+language, func(t *testing.T) {
				t.Parallel()
				code, rng := exported(t, d, folder, language), rand.New(rand.NewPCG(7, 8))
				arbitrary := func(count int) (values []float64) {
					for range count {
						values = append(values, []float64{
							math.Float64frombits(rng.Uint64()), float64(math.Float32frombits(rng.Uint32())), math.NaN(), math.Inf(rng.IntN(2) - 1),
							rng.NormFloat64(), 1e4 * rng.NormFloat64(), 4e8 * rng.NormFloat64(), 9e8, 9e8, 9e8, 0, 0,
						}[rng.IntN(12)])
					}
					return values
				}
				for k := range 4000 {
					u, _ := code(arbitrary(len(d.Law.Y0)), arbitrary(len(d.Law.Track)), arbitrary(len(d.Law.U0)*(k%500/499)))
					for j, v := range u {
						if low, high := d.Law.Limits.Of(j); !(v >= low && v <= high) || math.IsInf(v, 0) {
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

func TestAnArduinoUnoRunsALongDeadTime(t *testing.T) {
	compiler, simulator := installed(t, "avr-g++"), installed(t, "simavr")
	d, folder := designed(t, "heaters", "--set", "plant.delay=120")
	succeed(t, rpi(folder, "export", ".", "--lang", "c"))
	in := func(cmd *exec.Cmd, source string) string {
		cmd.Dir, cmd.Stdin = folder, strings.NewReader(source)
		return succeed(t, cmd)
	}
	in(exec.Command(compiler, strings.Fields("-mmcu=atmega328p -std=gnu++11 -Os -Wall -Werror -I. -x c++ - -o uno.elf")...), uno)
	if size := regexp.MustCompile(`\.data +(\d+)`).FindStringSubmatch(in(exec.Command(installed(t, "avr-size"), "-A", "uno.elf"), "")); testkit.Must(strconv.Atoi(size[1])) > 40 {
		t.Errorf("%s bytes of constants are in RAM", size[1])
	}
	lines := regexp.MustCompile(`u([0-9a-f]{8})([0-9a-f]{8})`).FindAllStringSubmatch(in(exec.Command(simulator, "-m", "atmega328p", "-f", "16000000", "uno.elf"), ""), -1)
	if len(lines) != 150 || slices.Max(d.Law.Delays) != 60 {
		t.Fatalf("%d steps, with the delays %v", len(lines), d.Law.Delays)
	}
	reference := inGo(d.Law)
	for k, line := range lines {
		y := []float64{float64(k) / 128, float64(k%7) / 64}
		if k == 70 {
			y[1] = 9.9e37
		}
		for j, want := range reference.step(y, []float64{2, -1}) {
			if got := float64(math.Float32frombits(uint32(testkit.Must(strconv.ParseUint(line[1+j], 16, 32))))); math.Abs(got-want) > 1e-3 { // of a range of 100
				t.Fatalf("sample %d: %v, want %v", k, got, want)
			}
		}
	}

	// The example sketch, with as much of Arduino's core as it calls.
	const core = "#define A0 14\n#define A1 15\nunsigned long millis(); int analogRead(int); void analogWrite(int, int); void digitalWrite(int, int); void pinMode(int, int); enum { OUTPUT, LED_BUILTIN };\n"
	in(exec.Command(compiler, strings.Fields("-mmcu=atmega328p -std=gnu++11 -Wall -Werror -fsyntax-only -I. -x c++ -")...), core+string(testkit.Must(os.ReadFile("../../examples/heaters/heaters.ino"))))
}
