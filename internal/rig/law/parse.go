package law

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strconv"
	"strings"
)

// parse builds a program from the expanded text of law.tmpl, which may refer to the
// given variables. It panics if the text is malformed, since the text is part of this
// package and every test compiles it.
func parse(source string, variables []*Variable) *Program {
	const mode = parser.ParseComments | parser.SkipObjectResolution
	file, err := parser.ParseFile(token.NewFileSet(), "law.tmpl", source, mode)
	if err != nil {
		panic(err)
	}

	t := &translator{scope: map[string]*Variable{}, comments: file.Comments}
	for _, v := range variables {
		t.scope[v.Name] = v
	}
	start := t.block(file.Decls[0].(*ast.FuncDecl).Body)
	step := t.block(file.Decls[1].(*ast.FuncDecl).Body)
	return &Program{Start: start, Step: step, Variables: usedBy(slices.Concat(start, step), variables)}
}

// usedBy returns those of the declared variables that the statements use, followed by
// the statements' local variables.
func usedBy(statements []Statement, declared []*Variable) []*Variable {
	used := map[*Variable]bool{}
	var locals []*Variable
	Walk(statements, func(e *Expression) {
		v := e.Variable
		if v == nil || used[v] {
			return
		}
		used[v] = true
		if v.Role == Local {
			locals = append(locals, v)
		}
	})
	declared = slices.DeleteFunc(declared, func(v *Variable) bool { return !used[v] })
	return append(declared, locals...)
}

// A translator turns Go's syntax tree into statements and expressions, and infers the
// size and the type of each. It must be given the nodes in the order of the source.
type translator struct {
	scope    map[string]*Variable
	comments []*ast.CommentGroup // those that no statement has taken yet
}

func (t *translator) block(b *ast.BlockStmt) []Statement {
	var statements []Statement
	for _, node := range b.List {
		statements = append(statements, t.statement(node))
	}
	return statements
}

func (t *translator) statement(node ast.Stmt) Statement {
	s := Statement{Comment: t.commentBefore(node)}
	switch node := node.(type) {
	case *ast.IfStmt:
		s.Condition = t.expression(node.Cond)
		s.Then = t.block(node.Body)
		if node.Else != nil {
			s.Else = t.block(node.Else.(*ast.BlockStmt))
		}

	case *ast.ExprStmt: // The only call that stands alone is push(line, v).
		args := node.X.(*ast.CallExpr).Args
		s.Target = t.expression(args[0]).Variable
		s.Value = t.expression(args[1])
		s.Pushes = s.Target.Size > s.Value.Size // A line with no delay is simply assigned.

	case *ast.AssignStmt:
		s.Value = t.expression(node.Rhs[0])
		s.Declares = node.Tok == token.DEFINE
		if s.Declares {
			name := node.Lhs[0].(*ast.Ident).Name
			t.scope[name] = &Variable{Name: name, Role: Local, Integer: s.Value.Integer, Size: s.Value.Size}
		}
		s.Target = t.expression(node.Lhs[0]).Variable
	}
	return s
}

// commentBefore takes the comments that precede a node, and returns the lines of the last.
func (t *translator) commentBefore(node ast.Node) []string {
	var lines []string
	for len(t.comments) > 0 && t.comments[0].Pos() < node.Pos() {
		lines = strings.Split(strings.TrimSpace(t.comments[0].Text()), "\n")
		t.comments = t.comments[1:]
	}
	return lines
}

func (t *translator) expression(node ast.Expr) *Expression {
	switch node := node.(type) {
	case *ast.ParenExpr:
		return t.expression(node.X)
	case *ast.BasicLit:
		value, _ := strconv.ParseFloat(node.Value, 64) // Go's parser has checked it.
		return integer(value)
	case *ast.Ident:
		if v, ok := t.scope[node.Name]; ok {
			return reference(v)
		}
	case *ast.UnaryExpr:
		return apply(OpNegate, t.expression(node.X))
	case *ast.BinaryExpr:
		return apply(Op(node.Op.String()), t.expression(node.X), t.expression(node.Y))
	case *ast.IndexExpr:
		return gather(t.expression(node.X), t.expression(node.Index))
	case *ast.CallExpr:
		args := make([]*Expression, len(node.Args))
		for i, arg := range node.Args {
			args[i] = t.expression(arg)
		}
		return apply(Op(node.Fun.(*ast.Ident).Name), args...)
	}
	panic(fmt.Sprintf("law.tmpl: cannot translate %v", node))
}

// integer returns the expression for a number. All numbers in law.tmpl are integers.
func integer(value float64) *Expression {
	return &Expression{Op: OpNumber, Value: value, Size: 1, Integer: true}
}

// reference returns the expression for the value of v.
func reference(v *Variable) *Expression {
	if v.Role == Literal {
		return integer(v.Values[0])
	}
	return &Expression{Op: OpName, Variable: v, Size: v.Size, Integer: v.Integer}
}

// gather returns the expression from[indices], or just from if that means the same.
func gather(from, indices *Expression) *Expression {
	identity := from.Size == indices.Size
	for i, index := range indices.Variable.Values {
		identity = identity && int(index) == i
	}
	// Exported code holds a single entry as a scalar, which cannot be indexed and already
	// stands for any length. Arguments are always arrays.
	scalar := from.Size == 1 && from.Variable.Role != Argument
	if identity || scalar {
		return from
	}
	return &Expression{Op: OpGather, Args: []*Expression{from, indices}, Size: indices.Size, Integer: from.Integer}
}

// apply returns the expression op(args...). Unless op says otherwise, the result is as
// long as the longest argument, and is an integer if all the arguments are.
func apply(op Op, args ...*Expression) *Expression {
	e := &Expression{Op: op, Args: args, Integer: true}
	for _, arg := range args {
		e.Size = max(e.Size, arg.Size)
		e.Integer = e.Integer && arg.Integer
	}

	switch op {
	case "*":
		left := args[0].Variable
		if left != nil && left.Columns > 0 {
			e.Op = OpProduct
			e.Size = left.Size
		}
	case OpCount:
		if args[0].Size == 1 { // A single flag is its own count.
			return args[0]
		}
		e.Size = 1
	case OpCurve:
		e.Size = args[2].Size
	case OpPick:
		e.Integer = args[1].Integer && args[2].Integer
	case OpFinite, "&&", "||", "<", "<=", ">", ">=", "==", "!=":
		e.Integer = true
	}
	return e
}
