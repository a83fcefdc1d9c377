package law

// A Program is a control law in the form of two procedures and their variables.
type Program struct {
	Start     []Statement // Start takes over a plant from given inputs.
	Step      []Statement // Step computes the inputs for one sample.
	Variables []*Variable // Variables holds only those that the procedures use.
}

// A Role says where a variable is stored, and for how long.
type Role int

// The roles of a variable.
const (
	Constant  Role = iota // A Constant is fixed by the design.
	State                 // A State starts at 0, and is kept from one step to the next.
	Local                 // A Local lasts for one call of a procedure.
	Argument              // An Argument is one of y, r, u, given and status.
	Literal               // A Literal is a count that is written out wherever it is used.
	StatusBit             // A StatusBit is one of the named bits of the status.
)

// A Variable is a vector, or a constant matrix. A scalar is a vector of one entry.
type Variable struct {
	Name    string
	Comment string // Comment is printed with the declaration in exported code.
	Role    Role
	Integer bool // Integer is set for flags, counts and indices.
	Indices bool // Indices is set if the entries index another vector, counting from 0.

	Size    int       // Size is the length of a vector, or the number of a matrix's rows.
	Columns int       // Columns is 0 for a vector.
	Values  []float64 // Values holds the entries of a constant, row by row.
}

// An Op names the operation of an Expression. It is one of the constants below, or a
// binary operator as Go spells it, such as "+" or "&&".
type Op string

// The operations other than binary operators. The head of law.tmpl defines them.
const (
	OpName    Op = "name"    // the value of Expression.Variable
	OpNumber  Op = "number"  // the value Expression.Value
	OpNegate  Op = "negate"  // -v
	OpProduct Op = "product" // M * v
	OpGather  Op = "gather"  // v[indices]
	OpPick    Op = "pick"    // pick(c, a, b)
	OpClip    Op = "clip"    // clip(v, low, high)
	OpCurve   Op = "curve"   // curve(xs, ys, v)
	OpFinite  Op = "finite"  // finite(v)
	OpCount   Op = "count"   // count(flags)
)

// An Expression is a node of a syntax tree whose value is a vector.
type Expression struct {
	Op       Op
	Args     []*Expression
	Variable *Variable // Variable is set only for OpName.
	Value    float64   // Value is set only for OpNumber.

	Size    int  // Size is the length of the result.
	Integer bool // Integer is set if every entry of the result is an integer.
}

// A Statement is a branch if it has a Condition, and otherwise an assignment.
type Statement struct {
	Comment []string // Comment holds the lines to print above the statement.

	Target   *Variable
	Value    *Expression
	Declares bool // Declares is set at the first assignment to a Local.
	Pushes   bool // Pushes is set if Target is a delay line, which Value enters at the front.

	Condition  *Expression
	Then, Else []Statement
}

// Walk calls visit for every expression within the statements, parents before their
// arguments. The target of an assignment is visited as an OpName.
func Walk(statements []Statement, visit func(*Expression)) {
	for _, s := range statements {
		if s.Target != nil {
			visit(reference(s.Target))
		}
		s.Value.walk(visit)
		s.Condition.walk(visit)
		Walk(s.Then, visit)
		Walk(s.Else, visit)
	}
}

// walk visits e and everything within it. It does nothing if e is nil.
func (e *Expression) walk(visit func(*Expression)) {
	if e == nil {
		return
	}
	visit(e)
	for _, arg := range e.Args {
		arg.walk(visit)
	}
}

// A Footprint is the memory and the arithmetic that a step needs on a microcontroller.
type Footprint struct {
	RAM             int `json:"ram"`             // bytes of state and of local variables
	Flash           int `json:"flash"`           // bytes of constants
	Multiplications int `json:"multiplications"` // an upper bound, which includes divisions
}

// Footprint counts what the program needs in single precision, with integers of 16
// bits as on an AVR. It counts both sides of every branch.
func (p *Program) Footprint() Footprint {
	var f Footprint
	for _, v := range p.Variables {
		switch v.Role {
		case Constant:
			f.Flash += v.bytes()
		case State, Local:
			f.RAM += v.bytes()
		}
	}

	Walk(p.Step, func(e *Expression) {
		switch e.Op {
		case OpProduct:
			f.Multiplications += e.Size * e.Args[0].Variable.Columns
		case "*", "/":
			f.Multiplications += e.Size
		case OpCurve:
			f.Multiplications += 2 // An interpolation multiplies once and divides once.
		}
	})
	return f
}

// bytes returns the storage that Footprint counts for v.
func (v *Variable) bytes() int {
	const intBytes, floatBytes = 2, 4
	entries := v.Size * max(1, v.Columns)
	if v.Integer {
		return intBytes * entries
	}
	return floatBytes * entries
}
