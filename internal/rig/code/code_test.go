package code

import (
	"strings"
	"testing"

	"rpi/internal/rig/law"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// These tests check the text of the code. The tests of cmd/rpi compile it and run it.

func TestOperandsGetTheParenthesesThatTheyNeed(t *testing.T) {
	scalar := func(name string) *law.Expression {
		return &law.Expression{Op: law.OpName, Variable: &law.Variable{Name: name, Role: law.Local, Size: 1}, Size: 1}
	}
	op := func(op law.Op, args ...*law.Expression) *law.Expression {
		return &law.Expression{Op: op, Args: args, Size: 1}
	}
	a, b, c := scalar("a"), scalar("b"), scalar("c")

	for _, test := range []struct {
		expression        *law.Expression
		c, python, matlab string
	}{
		{op("-", op("-", a, b), c), "a - b - c", "a - b - c", "a - b - c"},
		{op("-", a, op("-", b, c)), "a - (b - c)", "a - (b - c)", "a - (b - c)"},
		{op("/", op("+", a, b), c), "(a + b) / c", "(a + b) / c", "(a + b) ./ c"},
		{op(law.OpNegate, op("+", a, b)), "-(a + b)", "-(a + b)", "-(a + b)"},
		{op("||", op("&&", a, b), c), "(a && b) || c", "(a and b) or c", "(a & b) | c"},
		{op("+", op(law.OpPick, a, b, c), a), "(a ? b : c) + a", "(b if a else c) + a", "pick(a, b, c) + a"},
	} {
		for d, want := range map[dialect]string{c99{}: test.c, python{}: test.python, matlab{}: test.matlab} {
			if got := (printer{d}).expression(test.expression); got != want {
				t.Errorf("%T: got %q, want %q", d, got, want)
			}
		}
	}
}

// delayedDesign has two inputs, of which the second has a dead time of one sample.
func delayedDesign() *result.Design {
	return &result.Design{
		Dt: 0.1, Outputs: []string{"level"}, Inputs: []string{"pump", "valve"},
		Law: &result.Law{
			Y0: []float64{5}, U0: []float64{1, 2}, Delays: []int{0, 1}, Track: []int{1},
			Change: result.Matrix{{-0.25}}, B: result.Matrix{{1, 0.5}}, C: result.Matrix{{1}}, D: result.Matrix{{0, 0}},
			L: result.Matrix{{0.5}}, K: result.Matrix{{0.2}, {0.1}}, KPast: result.Matrix{{0, 0.1}, {0, 0.05}},
			KSum: result.Matrix{{0.02}, {0.01}}, KSetpoint: result.Matrix{{0.4}, {0.2}}, Unwind: result.Matrix{{1, 1}},
		},
	}
}

func TestEachLanguageSpellsTheInterfaceTheConstantsAndTheDelayLine(t *testing.T) {
	fragments := map[string][]string{
		"c": {
			"static inline void tank_init(tank *c)",
			"static inline void tank_start(tank *c, const tank_real *y, const tank_real *u)",
			"static inline int tank_step(tank *c, const tank_real *y, const tank_real *r, tank_real *u)",
			"enum { TANK_SENSORS = 1, TANK_SETPOINTS = 1, TANK_INPUTS = 2 };",
			"static const tank_real tank_change RPI_FLASH = RPI_R(-0.25);",
			"static const int tank_delays[2] RPI_FLASH = {0, 3};",
			"tank_real past[4];",
			"for (int i = 3; i >= 2; i--) c->past[i] = c->past[i - 2];",
			"delayed[i] = c->past[RPI_PLACE(tank_delays[i])];",
			"c->x = c->x + tank_dot(tank_drive, delayed, 2);",
		},
		"python": {
			"class Tank:",
			"_U_REST = [1.0, 2.0]",
			"_DELAYS = [0, 3]",
			"self.past = [0.0] * 4",
			"self.past = applied + self.past[:-2]",
			"u = list(self.last)",
		},
		"matlab": {
			"function [u, state, status] = tank(before, y_given, r_given, u_given)",
			"delays = [1, 4]';",
			"state.past = zeros(4, 1);",
			"state.past(:) = [applied; state.past(1:end - 2)];",
			"gain_past * state.past(1:2)",
		},
	}
	for _, language := range Languages() {
		source := string(testkit.Must(language.Write(delayedDesign(), "tank")))
		if !strings.HasPrefix(source, language.Mark()) {
			t.Errorf("the %s does not start with its mark %q", language.Name, language.Mark())
		}
		for _, want := range fragments[language.Name] {
			if !strings.Contains(source, want) {
				t.Errorf("the %s lacks %q", language.Name, want)
			}
		}
	}
}
