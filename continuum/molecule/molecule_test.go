package molecule

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

const inputFolder = "../../internal/job/presets/inputs/"

const job = "[target]\nsystem = '" + inputFolder + "ala4.xml'\ncoordinates = '" + inputFolder + "ala4.pdb'\n[proposal]\nstages = 2\n"

func read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	testkit.Must(t, err)
	return data
}

func TestPhysics(t *testing.T) {
	s, path := testkit.Open(t, Read, "guided", job)
	testkit.Force(t, s)
	testkit.Reversible(t, path, testkit.Shaken(path, 0.01))
	testkit.NoAllocations(t, s, path)
	_, path = testkit.Open(t, Read, "neural", job+"width = 8")
	testkit.Reversible(t, path, testkit.Shaken(path, 0.02))
	testkit.Gradient(t, path, testkit.Shaken(path, 0.02))
}

func builtIn(t testing.TB) *molecule {
	t.Helper()
	m, _, err := load(read(t, inputFolder+"ala4.xml"), read(t, inputFolder+"ala4.pdb"))
	testkit.Must(t, err)
	return m
}

// The Jacobian is that of the map from the coordinates and six rigid motions to the positions, up to a constant.
func TestInternalCoordinatesAndTheirJacobian(t *testing.T) {
	m, tile := builtIn(t), testkit.Tile(t, 1)
	z := tile.Normal(len(m.kinds)).Value
	p := m.build(tile.Kernels, tile.Arena, z)
	var excess [2]float64
	for l := range excess {
		at, x := testkit.Lane(z, l), frame(testkit.Lane(p.x, l))
		if back := m.coordinates(nil, x); len(back) != 120 || !slices.EqualFunc(back, at, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Fatalf("the coordinates come back as %v", back)
		}
		jacobian := mat.NewDense(len(x), len(x), nil)
		for c := range at {
			up, down := slices.Clone(at), slices.Clone(at)
			up[c], down[c] = at[c]+1e-4, at[c]-1e-4
			for r, below := 0, m.positions(nil, down); r < len(x); r++ {
				jacobian.Set(r, c, -below[r])
			}
			for r, above := range m.positions(nil, up) {
				jacobian.Set(r, c, jacobian.At(r, c)+above)
			}
		}
		for r := range x {
			for axis, unit := range []vector{{x: 1}, {y: 1}, {z: 1}} {
				turn := unit.cross(x.at(r / 3))
				jacobian.Set(r, len(at)+axis, []float64{turn.x, turn.y, turn.z}[r%3])
			}
			jacobian.Set(r, len(at)+3+r%3, 1)
		}
		logDet, _ := mat.LogDet(jacobian)
		excess[l] = logDet - p.logJacobian[l]
	}
	if math.Abs(excess[0]-excess[1]) > 1e-5 || math.Abs(p.logJacobian[0]-p.logJacobian[1]) < 0.01 {
		t.Errorf("log J is off by %v", excess)
	}
}

func TestAMirrorImageIsReported(t *testing.T) {
	m := builtIn(t)
	x := m.structure.Positions
	m.prior, m.reference = slices.Clone(x), slices.Concat(x[:3], x[6:9], x[3:6], x[9:]) // two hydrogens of a methyl group trade places
	for i := range m.prior {
		m.prior[i] *= -1
	}
	if doubts := m.between(300, 300).open().Review(testkit.Tile(t, 1)); len(doubts) != 1 || !strings.Contains(doubts[0], "100 % of the prior") {
		t.Error(doubts)
	}
}

func TestWhatIsNotSupportedIsNamed(t *testing.T) {
	xml, pdb := string(read(t, inputFolder+"ala4.xml")), read(t, inputFolder+"ala4.pdb")
	m := builtIn(t)
	constraint := func(a, b int) string {
		return fmt.Sprintf(`<Constraints><Constraint d=".2" p1="%d" p2="%d"/></Constraints>`, a, b)
	}
	for _, c := range [][3]string{
		{`type="CMMotionRemover"`, `type="CMAPTorsionForce"`, `"CMAPTorsionForce" is not supported`},
		{`method="0"`, `method="1"`, "has a cutoff"},
		{`method="0"`, `method="4"`, "periodic box"},
		{`<Particle mass=`, `<Particle mass="0"><TwoParticleAverageSite/></Particle><Particle mass=`, "virtual site"},
		{`<Constraints/>`, constraint(m.Angles[0].Atoms[0], m.Angles[0].Atoms[2]), "fixes an angle"},
		{`<Constraints/>`, `<Constraints><Constraint d=".2" p1="1" p2="40"/>` + strings.TrimPrefix(constraint(2, 40), "<Constraints>"), "closes a ring"},
		{`type="GBSAOBCForce"`, `type="CustomGBForce"`, "stock OBC1"},
		{`p1="`, `p1="99`, "not among the 42"},
		{"<System", "<State", "not XML"},
	} {
		if _, _, err := load([]byte(strings.Replace(xml, c[0], c[1], 1)), pdb); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("want %q, got %v", c[2], err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add([]byte(`<System><Particles><Particle mass="1"/><Particle mass="1"/><Particle mass="1"/></Particles><Constraints><Constraint d=".1" p1="0" p2="1"/>
		</Constraints><Forces><Force type="HarmonicBondForce"><Bonds><Bond d=".1" k="9" p1="1" p2="2"/></Bonds></Force><Force type="CMMotionRemover"/></Forces></System>`),
		read(f, inputFolder+"ala4.pdb")[:3*81])
	f.Add(read(f, inputFolder+"ala4.xml"), read(f, inputFolder+"ala4.pdb"))
	f.Fuzz(func(t *testing.T, xml, pdb []byte) {
		if m, _, err := load(xml, pdb); err == nil {
			energy, force := new(kernels.Row), make([]kernels.Row, len(m.kinds))
			if m.between(300, 300).Energy(testkit.Tile(t, 1), make([]kernels.Row, len(force)), energy, force); len(force) > 3*m.Atoms-6 {
				t.Errorf("%d coordinates for %d atoms", len(force), m.Atoms)
			}
		}
	})
}

func TestEnergiesAndForcesAreOpenMMs(t *testing.T) {
	for _, name := range []string{"ala2_flexible", "ala4_flexible", "ala4_hbonds", "ala6_flexible", "ala6_hbonds"} {
		stem := testkit.Data(t, "molecules/"+name)
		m, _, err := load(read(t, stem+".system.xml"), read(t, testkit.Data(t, "molecules/"+name[:4]+".pdb")))
		testkit.Must(t, err)
		var reference struct {
			Frames []struct {
				Positions [][]float64 `json:"positions_nm"`
				Forces    [][]float64 `json:"forces_kj_mol_nm"`
				Energy    float64     `json:"energy_kj_mol"`
			}
		}
		testkit.Must(t, json.Unmarshal(read(t, stem+".reference.json"), &reference))
		tile, x, force, want := testkit.Tile(t, 1), make([]kernels.Row, 3*m.Atoms), make([]kernels.Row, 3*m.Atoms), make([]kernels.Row, 3*m.Atoms)
		for _, f := range reference.Frames {
			var energy kernels.Row
			ensemble.Load(x, slices.Concat(f.Positions...), 0)
			ensemble.Load(want, slices.Concat(f.Forces...), 0)
			m.evaluate(tile, &energy, force, x)
			if d := testkit.Distance(force, want); !(math.Abs(energy[0]/f.Energy-1) < 1e-6 && d < 1e-6*slices.Max(kernels.Flat(want))) {
				t.Errorf("%s: the energy is %v, want %v; a force is off by %v", name, energy[0], f.Energy, d)
			}
		}
		s := m.between(300, 300)
		if testkit.Force(t, &system.System{Target: s, Start: s}); len(m.kinds) != 3*m.Atoms-6-len(m.Constraints) || len(reference.Frames) == 0 {
			t.Errorf("%s has %d coordinates", name, len(m.kinds))
		}
	}
}

// The figures are those that testdata/obc2.py prints.
func TestTheStockOBC2FormIsOpenMMs(t *testing.T) {
	m, _, err := load(read(t, "testdata/obc2.xml"), read(t, "../../testdata/chain.pdb"))
	testkit.Must(t, err)
	energy, x, force := new(kernels.Row), make([]kernels.Row, 12), make([]kernels.Row, 12)
	ensemble.Load(x, m.structure.Positions, 0)
	m.evaluate(testkit.Tile(t, 1), energy, force, x)
	for i, got := range []float64{energy[0], force[0][0], force[1][0]} {
		if want := []float64{-56.109663380380624, 10.800570328137779, 235.03440720593056}[i]; !(math.Abs(got/want-1) < 1e-6) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// An operation is the forces on one configuration.
func BenchmarkAla4(b *testing.B) {
	m, tile := builtIn(b), testkit.Tile(b, 1)
	z, force := tile.Normal(len(m.kinds)).Value, make([]kernels.Row, 3*m.Atoms)
	x := m.build(tile.Kernels, tile.Arena, z).x
	b.Run("cartesian", func(b *testing.B) {
		for i := 0; i < b.N; i += kernels.Lanes {
			m.evaluate(tile, &kernels.Row{}, force, x)
		}
	})
	b.Run("internal", func(b *testing.B) {
		for i, s := 0, m.between(300, 300); i < b.N; i += kernels.Lanes {
			s.Energy(tile, z, nil, force[:len(z)])
		}
	})
}
