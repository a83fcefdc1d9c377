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

// A reader turns the description into statements. It panics at a fault, which is this
// package's own and which any test finds.
type reader struct {
	known    map[string]*Variable
	comments []*ast.CommentGroup // those still to come
}

func parse(source string, variables []*Variable) *Program {
	file, err := parser.ParseFile(token.NewFileSet(), "law.tmpl", source, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		panic(err)
	}
	r := &reader{map[string]*Variable{}, file.Comments}
	for _, v := range variables {
		r.known[v.Name] = v
	}
	p := &Program{Start: r.block(file.Decls[0].(*ast.FuncDecl).Body), Step: r.block(file.Decls[1].(*ast.FuncDecl).Body)}
	used := map[*Variable]bool{}
	Walk(slices.Concat(p.Start, p.Step), func(e *Expression) {
		if v := e.Variable; v != nil && !used[v] && v.Role == Local {
			variables = append(variables, v)
		}
		used[e.Variable] = true
	})
	p.Variables = slices.DeleteFunc(variables, func(v *Variable) bool { return !used[v] })
	return p
}

func (r *reader) block(b *ast.BlockStmt) (statements []Statement) {
	for _, node := range b.List {
		var s Statement
		for ; len(r.comments) > 0 && r.comments[0].Pos() < node.Pos(); r.comments = r.comments[1:] {
			s.Comment = strings.TrimSpace(r.comments[0].Text())
		}
		switch node := node.(type) {
		case *ast.IfStmt:
			if s.Condition, s.Then = r.expression(node.Cond), r.block(node.Body); node.Else != nil {
				s.Else = r.block(node.Else.(*ast.BlockStmt))
			}
		case *ast.ExprStmt:
			args := node.X.(*ast.CallExpr).Args
			s.Target, s.Value = r.expression(args[0]).Variable, r.expression(args[1])
			s.Pushes = s.Target.Size > s.Value.Size
		case *ast.AssignStmt:
			target := node.Lhs[0].(*ast.Ident).Name
			if s.Value, s.Declares = r.expression(node.Rhs[0]), node.Tok == token.DEFINE; s.Declares {
				r.known[target] = &Variable{Name: target, Role: Local, Whole: s.Value.Whole, Size: s.Value.Size}
			}
			s.Target = r.expression(node.Lhs[0]).Variable
		}
		statements = append(statements, s)
	}
	return statements
}

func name(v *Variable) *Expression {
	if v.Role == Number {
		return &Expression{Op: "number", Value: v.Values[0], Size: 1, Whole: true}
	}
	return &Expression{Op: "name", Variable: v, Size: v.Size, Whole: v.Whole}
}

func (r *reader) expression(node ast.Expr) *Expression {
	switch node := node.(type) {
	case *ast.ParenExpr:
		return r.expression(node.X)
	case *ast.BasicLit:
		value, _ := strconv.ParseFloat(node.Value, 64) // Go's parser has checked it
		return &Expression{Op: "number", Value: value, Size: 1, Whole: true}
	case *ast.Ident:
		if v := r.known[node.Name]; v != nil {
			return name(v)
		}
	case *ast.UnaryExpr:
		return applied("negate", r.expression(node.X))
	case *ast.BinaryExpr:
		return applied(node.Op.String(), r.expression(node.X), r.expression(node.Y))
	case *ast.IndexExpr:
		return gathered(r.expression(node.X), r.expression(node.Index))
	case *ast.CallExpr:
		var args []*Expression
		for _, arg := range node.Args {
			args = append(args, r.expression(arg))
		}
		return applied(node.Fun.(*ast.Ident).Name, args...)
	}
	panic(fmt.Sprintf("law.tmpl: cannot read %v", node))
}

// gathered drops places that change nothing.
func gathered(from, places *Expression) *Expression {
	same := from.Size == places.Size
	for i, place := range places.Variable.Values {
		same = same && int(place) == i
	}
	if same || from.Size == 1 && from.Variable.Role != Argument {
		return from
	}
	return &Expression{Op: "gather", Args: []*Expression{from, places}, Size: places.Size, Whole: from.Whole}
}

func applied(op string, args ...*Expression) *Expression {
	e := &Expression{Op: op, Args: args, Whole: true}
	for _, arg := range args {
		e.Size, e.Whole = max(e.Size, arg.Size), e.Whole && arg.Whole
	}
	switch op {
	case "*":
		if m := args[0].Variable; m != nil && m.Columns > 0 {
			e.Op, e.Size = "product", m.Size
		}
	case "count":
		if e.Size = 1; args[0].Size == 1 {
			return args[0]
		}
	case "curve":
		e.Size = args[2].Size
	case "pick":
		e.Whole = args[1].Whole && args[2].Whole
	case "finite", "&&", "||", "<", "<=", ">", ">=", "==", "!=":
		e.Whole = true
	}
	return e
}
