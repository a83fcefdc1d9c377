package law

import (
	"gonum.org/v1/gonum/floats"

	"rpi/internal/write/result"
)

// A Controller runs a program, as the exported code does.
type Controller struct {
	start, step func()
	values      map[*Variable][]float64
	arguments   map[string][]float64
	state       [][]float64
}

// New returns a controller that has not yet seen the plant.
func (p *Program) New() *Controller {
	c := &Controller{values: map[*Variable][]float64{}, arguments: map[string][]float64{}}
	for _, v := range p.Variables {
		if c.values[v] = v.Values; v.Values == nil {
			c.values[v] = make([]float64, v.Size)
		}
		switch v.Role {
		case State:
			c.state = append(c.state, c.values[v])
		case Argument:
			c.arguments[v.Name] = c.values[v]
		}
	}
	c.start, c.step = c.block(p.Start), c.block(p.Step)
	return c
}

// Start takes over at the readings y, under the inputs u.
func (c *Controller) Start(y, u []float64) {
	for _, values := range c.state {
		clear(values)
	}
	copy(c.arguments["y"], y)
	copy(c.arguments["u"], u)
	c.start()
}

// Step returns the inputs for the readings y and the setpoints r, which may be nil for the
// operating point. The inputs are valid until the next call.
func (c *Controller) Step(y, r []float64) (u []float64, status int) {
	copy(c.arguments["y"], y)
	if given := c.arguments["given"]; given != nil {
		given[0] = truth(copy(c.arguments["r"], r) > 0)
	}
	c.step()
	return c.arguments["u"], int(c.arguments["status"][0])
}

func (c *Controller) block(statements []Statement) func() {
	steps := make([]func(), len(statements))
	for i, s := range statements {
		steps[i] = c.statement(s)
	}
	return func() {
		for _, step := range steps {
			step()
		}
	}
}

func (c *Controller) statement(s Statement) func() {
	if s.Condition != nil {
		condition, then, otherwise := c.entry(s.Condition), c.block(s.Then), c.block(s.Else)
		return func() {
			if condition(0) != 0 {
				then()
			} else {
				otherwise()
			}
		}
	}
	target, value := c.values[s.Target], c.entry(s.Value)
	if s.Pushes {
		front := c.values[s.Value.Variable]
		return func() {
			copy(target[len(front):], target)
			copy(target, front)
		}
	}
	return func() {
		for i := range target {
			target[i] = value(i)
		}
	}
}

// An entry gives one entry of an expression.
type entry func(i int) float64

func (c *Controller) entry(e *Expression) entry {
	values := func(arg int) []float64 { return c.values[e.Args[arg].Variable] }
	switch e.Op {
	case "number":
		return func(int) float64 { return e.Value }
	case "name":
		v := c.values[e.Variable]
		if len(v) == 1 {
			return func(int) float64 { return v[0] }
		}
		return func(i int) float64 { return v[i] }
	case "product":
		m, v, last := values(0), values(1)[:e.Args[0].Variable.Columns], e.Size-1
		return func(i int) (sum float64) {
			for j, weight := range m[min(i, last)*len(v):][:len(v)] {
				sum += weight * v[j]
			}
			return sum
		}
	case "gather":
		v, place := values(0), c.entry(e.Args[1])
		return func(i int) float64 { return v[int(place(i))] }
	case "count":
		v := values(0)
		return func(int) float64 { return floats.Sum(v) }
	case "curve":
		table, at := result.Table{X: values(0), Y: values(1)}, c.entry(e.Args[2])
		return func(i int) float64 { return table.At(at(i)) }
	}
	args := make([]entry, 3)
	for i, arg := range e.Args {
		args[i] = c.entry(arg)
	}
	return operation(e.Op, args[0], args[1], args[2])
}

func operation(op string, a, b, c entry) entry {
	switch op {
	case "pick":
		return func(i int) float64 {
			if a(i) != 0 {
				return b(i)
			}
			return c(i)
		}
	case "clip":
		return func(i int) float64 { return min(max(a(i), b(i)), c(i)) }
	case "finite":
		return func(i int) float64 { return truth(a(i)*0 == 0) }
	case "negate":
		return func(i int) float64 { return -a(i) }
	case "+":
		return func(i int) float64 { return a(i) + b(i) }
	case "-":
		return func(i int) float64 { return a(i) - b(i) }
	case "*":
		return func(i int) float64 { return a(i) * b(i) }
	case "/":
		return func(i int) float64 { return a(i) / b(i) }
	case "&&":
		return func(i int) float64 { return truth(a(i) != 0 && b(i) != 0) }
	case "||":
		return func(i int) float64 { return truth(a(i) != 0 || b(i) != 0) }
	case "<":
		return func(i int) float64 { return truth(a(i) < b(i)) }
	case ">":
		return func(i int) float64 { return truth(a(i) > b(i)) }
	case "<=":
		return func(i int) float64 { return truth(a(i) <= b(i)) }
	case ">=":
		return func(i int) float64 { return truth(a(i) >= b(i)) }
	case "==":
		return func(i int) float64 { return truth(a(i) == b(i)) }
	case "!=":
		return func(i int) float64 { return truth(a(i) != b(i)) }
	}
	panic("law.tmpl: there is no " + op)
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
