package law

import (
	"gonum.org/v1/gonum/floats"

	"rpi/internal/write/result"
)

// A Controller runs a Program in Go, and gives the same inputs as the exported code.
//
// Each statement is compiled once into a closure over the storage of its variables, so
// that a step neither allocates nor inspects the syntax tree. Flags and counts are
// stored as float64 like everything else.
type Controller struct {
	start, step func()
	storage     map[*Variable][]float64
	arguments   map[string][]float64 // the storage of each Argument, by name
	state       [][]float64          // the storage of each State
}

// New returns a controller that has not yet seen the plant. Unless Start is called, its
// first step assumes that the plant is at rest at the first readings.
func (p *Program) New() *Controller {
	c := &Controller{storage: map[*Variable][]float64{}, arguments: map[string][]float64{}}
	for _, v := range p.Variables {
		values := v.Values
		if values == nil {
			values = make([]float64, v.Size)
		}
		c.storage[v] = values

		switch v.Role {
		case State:
			c.state = append(c.state, values)
		case Argument:
			c.arguments[v.Name] = values
		}
	}
	c.start = c.block(p.Start)
	c.step = c.block(p.Step)
	return c
}

// Start resets the controller for a bumpless transfer. The plant has the readings y,
// and the next step continues from the inputs u.
func (c *Controller) Start(y, u []float64) {
	for _, values := range c.state {
		clear(values)
	}
	copy(c.arguments["y"], y)
	copy(c.arguments["u"], u)
	c.start()
}

// Step returns the inputs and the status for the readings y and the setpoints r. If r
// is nil, the setpoints are the operating point. The next call overwrites the inputs.
func (c *Controller) Step(y, r []float64) (u []float64, status int) {
	copy(c.arguments["y"], y)
	if given, tracks := c.arguments["given"]; tracks {
		copy(c.arguments["r"], r)
		given[0] = flag(len(r) > 0)
	}
	c.step()
	return c.arguments["u"], int(c.arguments["status"][0])
}

// block compiles a sequence of statements.
func (c *Controller) block(statements []Statement) func() {
	steps := make([]func(), len(statements))
	for i, s := range statements {
		switch {
		case s.Condition != nil:
			steps[i] = c.branch(s)
		case s.Pushes:
			steps[i] = c.push(s)
		default:
			steps[i] = c.assignment(s)
		}
	}
	return func() {
		for _, step := range steps {
			step()
		}
	}
}

func (c *Controller) branch(s Statement) func() {
	condition := c.expression(s.Condition)
	then, otherwise := c.block(s.Then), c.block(s.Else)
	return func() {
		if condition(0) != 0 {
			then()
		} else {
			otherwise()
		}
	}
}

func (c *Controller) push(s Statement) func() {
	line := c.storage[s.Target]
	newest := c.storage[s.Value.Variable]
	return func() {
		copy(line[len(newest):], line)
		copy(line, newest)
	}
}

// assignment compiles a statement that overwrites its target entry by entry, as the
// exported C does. So entry i of the value must not read any other entry of the target.
func (c *Controller) assignment(s Statement) func() {
	target := c.storage[s.Target]
	value := c.expression(s.Value)
	return func() {
		for i := range target {
			target[i] = value(i)
		}
	}
}

// An evaluator returns entry i of an expression. An expression of one entry has the
// same value for every i.
type evaluator func(i int) float64

func (c *Controller) expression(e *Expression) evaluator {
	// named returns the storage of an argument that is a variable.
	named := func(arg int) []float64 { return c.storage[e.Args[arg].Variable] }

	switch e.Op {
	case OpNumber:
		return func(int) float64 { return e.Value }
	case OpName:
		v := c.storage[e.Variable]
		if len(v) == 1 {
			return func(int) float64 { return v[0] }
		}
		return func(i int) float64 { return v[i] }
	case OpProduct:
		m := named(0)
		v := named(1)[:e.Args[0].Variable.Columns]
		lastRow := e.Size - 1
		return func(i int) (sum float64) {
			row := m[min(i, lastRow)*len(v):][:len(v)]
			for j, weight := range row {
				sum += weight * v[j]
			}
			return sum
		}
	case OpGather:
		v := named(0)
		index := c.expression(e.Args[1])
		return func(i int) float64 { return v[int(index(i))] }
	case OpCount:
		flags := named(0)
		return func(int) float64 { return floats.Sum(flags) }
	case OpCurve:
		table := result.Table{X: named(0), Y: named(1)}
		x := c.expression(e.Args[2])
		return func(i int) float64 { return table.At(x(i)) }
	}

	var args [3]evaluator
	for i, arg := range e.Args {
		args[i] = c.expression(arg)
	}
	return elementwise(e.Op, args[0], args[1], args[2])
}

// elementwise compiles an operation that acts on each entry alone. The operands that it
// does not take are nil.
func elementwise(op Op, a, b, c evaluator) evaluator {
	switch op {
	case OpPick:
		return func(i int) float64 {
			if a(i) != 0 {
				return b(i)
			}
			return c(i)
		}
	case OpClip:
		return func(i int) float64 { return min(max(a(i), b(i)), c(i)) }
	case OpFinite: // Zero times an infinity or a NaN is NaN.
		return func(i int) float64 { return flag(a(i)*0 == 0) }
	case OpNegate:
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
		return func(i int) float64 { return flag(a(i) != 0 && b(i) != 0) }
	case "||":
		return func(i int) float64 { return flag(a(i) != 0 || b(i) != 0) }
	case "<":
		return func(i int) float64 { return flag(a(i) < b(i)) }
	case ">":
		return func(i int) float64 { return flag(a(i) > b(i)) }
	case "<=":
		return func(i int) float64 { return flag(a(i) <= b(i)) }
	case ">=":
		return func(i int) float64 { return flag(a(i) >= b(i)) }
	case "==":
		return func(i int) float64 { return flag(a(i) == b(i)) }
	case "!=":
		return func(i int) float64 { return flag(a(i) != b(i)) }
	}
	panic("law.tmpl: unknown operation " + string(op))
}

// flag returns 1 for true and 0 for false.
func flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
