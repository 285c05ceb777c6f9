package nhmc_test

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
	"testing"
)

// signature leaves out the names of parameters, which are no promise.
func signature(e ast.Expr) string {
	f, ok := e.(*ast.FuncType)
	if !ok {
		return types.ExprString(e)
	}
	list := func(fields *ast.FieldList) (all []string) {
		for i := 0; fields != nil && i < len(fields.List); i++ {
			field := fields.List[i]
			all = append(all, slices.Repeat([]string{signature(field.Type)}, max(1, len(field.Names)))...)
		}
		return all
	}
	return strings.TrimSpace("(" + strings.Join(list(f.Params), ", ") + ") " + strings.Join(list(f.Results), ", "))
}

func typeLines(spec *ast.TypeSpec) []string {
	var members *ast.FieldList
	switch t := spec.Type.(type) {
	case *ast.StructType:
		members = t.Fields
	case *ast.InterfaceType:
		members = t.Methods
	default:
		return []string{spec.Name.Name + " type " + signature(t)}
	}
	lines := []string{spec.Name.Name + " type"}
	for _, field := range members.List {
		if field.Names == nil {
			lines = append(lines, spec.Name.Name+" embeds "+signature(field.Type))
		}
		for _, name := range field.Names {
			lines = append(lines, spec.Name.Name+"."+name.Name+" "+signature(field.Type))
		}
	}
	return lines
}

// exported has a line for each exported name of a file.
func exported(file *ast.File) (lines []string) {
	ast.FileExports(file)
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if name := qualified(n); ast.IsExported(name) {
				lines = append(lines, name+" "+signature(n.Type))
			}
			return false
		case *ast.TypeSpec:
			lines = append(lines, typeLines(n)...)
		case *ast.ValueSpec:
			for _, name := range n.Names {
				lines = append(lines, name.Name)
			}
		}
		return true
	})
	return lines
}

// Every line of api.txt is a promise. Add new ones by hand, and never change or remove one.
func TestExportedNamesAreThoseThatWerePromised(t *testing.T) {
	var have []string
	for dir, files := range sources(t) {
		hidden := strings.HasPrefix(dir, "cmd") || strings.Contains(dir, "internal")
		if hidden && dir != "internal/result" { // the root has aliases of those
			continue
		}
		for _, file := range files {
			for _, line := range exported(file) {
				have = append(have, dir+": "+line)
			}
		}
	}
	promised := strings.Split(strings.TrimSpace(text(t, "testdata/api.txt")), "\n")
	for _, line := range promised {
		if !slices.Contains(have, line) {
			t.Errorf("gone or changed: %s", line)
		}
	}
	for _, line := range have {
		if !slices.Contains(promised, line) {
			t.Errorf("not in testdata/api.txt: %s", line)
		}
	}
}
