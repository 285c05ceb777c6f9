package nhmc_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// eachFile visits the files of the module that have one of the endings.
func eachFile(t *testing.T, visit func(name string), endings ...string) {
	t.Helper()
	visited := 0
	testkit.Must(t, filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		ours := name[0] != '.' && !strings.HasPrefix(name, "examples")
		if err == nil && ours && slices.Contains(endings, filepath.Ext(name)) {
			visit(name)
			visited++
		}
		return err
	}))
	if visited == 0 {
		t.Fatalf("no file ends in %v", endings)
	}
}

// sources parses every Go file of the module but the tests, by the folder of its package.
func sources(t *testing.T) map[string][]*ast.File {
	t.Helper()
	files := map[string][]*ast.File{}
	eachFile(t, func(name string) {
		if strings.HasSuffix(name, "_test.go") {
			return
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		testkit.Must(t, err)
		files[filepath.Dir(name)] = append(files[filepath.Dir(name)], file)
	}, ".go")
	return files
}

func text(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	testkit.Must(t, err)
	return string(data)
}

// section returns the text of the page on the architecture under a heading.
func section(t *testing.T, heading string) string {
	t.Helper()
	_, rest, found := strings.Cut(text(t, "docs/architecture.md"), "\n## "+heading+"\n")
	if !found {
		t.Fatalf("there is no section %q", heading)
	}
	rest, _, _ = strings.Cut(rest, "\n## ")
	return rest
}

func TestImportsRunDownTheTableOfPackages(t *testing.T) {
	var order []string
	for _, row := range regexp.MustCompile("(?m)^\\|[^|]*\\| `([^`]*)` \\|").FindAllStringSubmatch(
		section(t, "Packages"), -1) {
		order = append(order, row[1])
	}
	all := sources(t)
	if dirs := slices.Sorted(maps.Keys(all)); !slices.Equal(dirs, slices.Sorted(slices.Values(order))) {
		t.Fatalf("the table has %v, but the packages are %v", order, dirs)
	}
	for dir, files := range all {
		for _, file := range files {
			for _, spec := range file.Imports {
				rest, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/nhmc-batch/nhmc")
				other := filepath.Join(".", rest)
				if ours && slices.Index(order, other) <= slices.Index(order, dir) {
					t.Errorf("%s imports %s, which does not come after it", dir, other)
				}
			}
		}
	}
}

func TestTheFunctionsThatTheArchitectureNamesExist(t *testing.T) {
	declared := map[string]bool{}
	for _, files := range sources(t) {
		for _, file := range files {
			ast.Inspect(file, func(n ast.Node) bool {
				switch n := n.(type) {
				case *ast.TypeSpec:
					declared[file.Name.Name+"."+n.Name.Name] = true
				case *ast.FuncDecl:
					declared[file.Name.Name+"."+qualified(n)] = true
				}
				return true
			})
		}
	}
	named := regexp.MustCompile("`([a-z0-9]+(?:\\.\\w+)+)`")
	for _, heading := range []string{"From a job file to its estimates", "The paper's equations"} {
		names := named.FindAllStringSubmatch(section(t, heading), -1)
		if len(names) < 10 {
			t.Errorf("%s names only %v", heading, names)
		}
		for _, name := range names {
			if !declared[name[1]] {
				t.Errorf("%s: there is no %s", heading, name[1])
			}
		}
	}
}

// qualified returns a function's name, after that of its receiver's type if it has one.
func qualified(f *ast.FuncDecl) string {
	if f.Recv == nil {
		return f.Name.Name
	}
	return strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*") + "." + f.Name.Name
}

// A header may declare what its condition tests. Anything else there is an action that a reader overlooks.
func TestNoActionHidesInAHeader(t *testing.T) {
	eachFile(t, func(name string) {
		positions := token.NewFileSet()
		file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
		testkit.Must(t, err)
		ast.Inspect(file, func(n ast.Node) bool {
			var header ast.Stmt
			switch n := n.(type) {
			case *ast.IfStmt:
				header = n.Init
			case *ast.SwitchStmt:
				header = n.Init
			}
			if a, ok := header.(*ast.AssignStmt); header != nil && (!ok || a.Tok != token.DEFINE) {
				t.Errorf("%v: give this statement a line of its own", positions.Position(header.Pos()))
			}
			return true
		})
	}, ".go")
}

// The linter does this for Go.
func TestAssemblyStaysWithin120Columns(t *testing.T) {
	eachFile(t, func(name string) {
		for i, line := range strings.Split(text(t, name), "\n") {
			if utf8.RuneCountInString(strings.ReplaceAll(line, "\t", "    ")) > 120 {
				t.Errorf("%s:%d is too long", name, i+1)
			}
		}
	}, ".h", ".s")
}
