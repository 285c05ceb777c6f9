package nhmc_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// sources parses every Go file of the module but the tests, by the folder of its package.
func sources(t *testing.T) map[string][]*ast.File {
	t.Helper()
	files := map[string][]*ast.File{}
	testkit.Must(t, filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") || name[0] == '.' || strings.HasPrefix(name, "examples") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		files[filepath.Dir(name)] = append(files[filepath.Dir(name)], file)
		return err
	}))
	return files
}

func text(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	testkit.Must(t, err)
	return string(data)
}

func TestImportsRunDownTheTableOfPackages(t *testing.T) {
	table, _, _ := strings.Cut(text(t, "docs/architecture.md"), "\n## ")
	var order []string
	for _, row := range regexp.MustCompile("(?m)^\\| `[^|]*").FindAllString(table, -1) {
		order = append(order, strings.FieldsFunc(row, func(r rune) bool { return strings.ContainsRune("|`, ", r) })...)
	}
	all := sources(t)
	for dir, files := range all {
		if !slices.Contains(order, dir) || len(order) != len(all) {
			t.Errorf("the table has %d of %d packages; is %s among them?", len(order), len(all), dir)
		}
		for _, file := range files {
			for _, spec := range file.Imports {
				rest, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/nhmc-batch/nhmc")
				if other := filepath.Join(".", rest); ours && slices.Index(order, other) <= slices.Index(order, dir) {
					t.Errorf("%s imports %s, which does not come after it", dir, other)
				}
			}
		}
	}
}

// signature leaves out the names of parameters, which are no promise.
func signature(e ast.Expr) string {
	f, ok := e.(*ast.FuncType)
	if !ok {
		return types.ExprString(e)
	}
	list := func(fields *ast.FieldList) (all []string) {
		for i := 0; fields != nil && i < len(fields.List); i++ {
			all = append(all, slices.Repeat([]string{signature(fields.List[i].Type)}, max(1, len(fields.List[i].Names)))...)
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
			name := n.Name.Name
			if n.Recv != nil {
				name = strings.TrimPrefix(signature(n.Recv.List[0].Type), "*") + "." + name
			}
			if ast.IsExported(name) {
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
		for _, file := range files {
			for _, line := range exported(file) {
				if !strings.HasPrefix(dir, "cmd") && (!strings.Contains(dir, "internal") || dir == "internal/result") { // the root has aliases of those
					have = append(have, dir+": "+line)
				}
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
