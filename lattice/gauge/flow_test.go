package gauge

import (
	"bytes"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

// smoothedFixture opens a theory with some keys of [measure]. Its configuration is drawn from the Haar measure.
func smoothedFixture(t *testing.T, group groups.Group, shape, measure string) *fixture {
	t.Helper()
	doc, err := keys.Parse("test", []byte("[target]\nbeta = 2\nshape = '"+shape+"'\n[measure]\n"+measure), ".")
	testkit.Must(t, err)
	study := Reader(group)(doc.Table("target")).ReadMeasure(doc.Table("measure"))
	testkit.Must(t, doc.Err())
	s := study.Points[0].Open()
	f := &fixture{geometry: s.Target.(*wilsonAction).geometry, system: s, tile: testkit.Tile(t, 1)}
	f.x = make([]kernels.Row, s.Rows())
	s.Start.Draw(f.tile, f.x)
	return f
}

// measureByName returns the columns of the fixture's configuration.
func (f *fixture) measureByName() map[string]kernels.Row {
	byName := map[string]kernels.Row{}
	for i, row := range f.measure(f.x)[1:] {
		byName[f.system.Columns()[i].Name] = row
	}
	return byName
}

func TestFlowAndCoolingAreGaugeInvariant(t *testing.T) {
	for _, group := range []groups.Group{groups.SU2(), groups.SU3()} {
		f := smoothedFixture(t, group, "3x2x4x3", "flow_time = 0.6\ncooling = 3")
		start, first := slices.Clone(f.x), 1+len(f.loopColumns())
		before := f.measure(f.x)[first:]
		if !slices.Equal(f.x, start) {
			t.Errorf("%s: measuring changed the configuration", f.Name)
		}
		gauge := f.randomGauge()
		if change := testkit.Distance(before, f.measure(f.transformed(f.x, gauge, gauge,
			1))[first:]); !(change < 1e-11) {
			t.Errorf("%s: a gauge transformation changes a column by %v", f.Name, change)
		}
		control := testkit.Distance(before, f.measure(f.transformed(f.x, gauge, f.randomGauge(), 1))[first:])
		if !(control > 0.01) {
			t.Errorf("%s: different gauges at the two ends of the links change the columns by only %v", f.Name, control)
		}
	}
}

// The flow keeps a field within a subgroup, so this holds the two groups to one normalisation of t, E and Q. SU(3) has
// two blocks along time here, and SU(2) has one.
func TestSU2FlowsAlikeWithinSU3(t *testing.T) {
	const shape, measure = "2x3x3x18", "flow_time = 0.3\ncooling = 0"
	small, large := smoothedFixture(t, groups.SU2(), shape, measure), smoothedFixture(t, groups.SU3(), shape, measure)
	for link := range small.links() {
		for lane := range kernels.Lanes {
			m := small.Matrices(nil, testkit.Lane(small.x[link*small.linkRows:][:small.linkRows], lane))
			for row, v := range slices.Concat(m[:4], []float64{0, 0}, m[4:], []float64{0, 0, 0, 0, 0, 0, 1, 0}) {
				large.x[link*large.linkRows+row][lane] = v
			}
		}
	}
	want, got := small.measureByName(), large.measureByName()
	for _, name := range []string{flowEnergyName, chargeName} {
		if d := testkit.Distance([]kernels.Row{got[name]}, []kernels.Row{want[name]}); !(d < 1e-11) ||
			want[name][0] == 0 {
			t.Errorf("%s is %v in SU(3), and %v in SU(2)", name, got[name], want[name])
		}
	}
}

// setInstanton puts the anti-instanton of Belavin et al. (1975), in the singular gauge, at the centre of an SU(2)
// lattice. The odd lanes have its mirror image.
func (f *fixture) setInstanton(radius float64) {
	for link := range f.links() {
		site, mu := f.siteAndDirection(link)
		for lane := range kernels.Lanes {
			var x [4]float64
			for axis, extent := range f.shape {
				x[axis] = float64(f.shape.Coordinate(site, axis)) - float64(extent-1)/2
			}

			// The potential points along 't Hooft's symbol times x, which is constant along a link.
			sign := float64(1 - 2*(lane%2))
			direction := [4][3]float64{
				{sign * x[3], -x[2], x[1]},
				{x[2], sign * x[3], -x[0]},
				{-x[1], x[0], sign * x[3]},
				{-sign * x[0], -sign * x[1], -sign * x[2]},
			}[mu]
			distance := math.Sqrt(x[0]*x[0] + x[1]*x[1] + x[2]*x[2] + x[3]*x[3] - x[mu]*x[mu])

			// Its size is 1 / x^2 - 1 / (x^2 + radius^2).
			integral := func(d float64) float64 { return (math.Atan((x[mu]+1)/d) - math.Atan(x[mu]/d)) / d }
			angle := distance * (integral(distance) - integral(math.Hypot(distance, radius)))
			u := f.x[link*f.linkRows:]
			u[0][lane] = math.Cos(angle)
			for a, component := range direction {
				u[1+a][lane] = math.Sin(angle) * component / distance
			}
		}
	}
}

func TestAnInstantonHasUnitCharge(t *testing.T) {
	f := smoothedFixture(t, groups.SU2(), "12^4", "flow_time = 0.25\ncooling = 3")
	f.setInstanton(3)
	got := f.measureByName()
	for _, name := range []string{chargeName, cooledPrefix + chargeName} {
		// The clover misses a part of the order of (a / radius)^2.
		q := got[name]
		if !(-1 < q[0] && q[0] < -0.9 && 0.9 < q[1] && q[1] < 1) {
			t.Errorf("%s is %v for the anti-instanton, and %v for its mirror image", name, q[0], q[1])
		}
	}

	// The action is at least 8 pi^2 |Q|, which a self-dual field attains. The seam of the torus adds to it.
	action := got[flowEnergyName][0] * float64(f.shape.Sites()) / (8 * math.Pi * math.Pi)
	if !(math.Abs(got[chargeName][0]) < action && action < 1.3) {
		t.Errorf("the action is %v times 8 pi^2", action)
	}
}

func TestCoolingLowersTheAction(t *testing.T) {
	f := smoothedFixture(t, groups.SU3(), "3x2x4x3", "cooling = 1")
	for sweep := range 10 {
		before := f.measure(f.x)[0]
		f.cool(f.tile, f.x)
		for lane, after := range f.measure(f.x)[0] {
			if !(after < before[lane]) {
				t.Fatalf("sweep %d takes the action from %v to %v", sweep, before[lane], after)
			}
		}
	}
}

// The references are for t = 1 at a step of 1/64, from a script that agrees with MILC's wilson_flow.
func TestFlowOfPublicFiles(t *testing.T) {
	for _, c := range []struct {
		file, shape    string
		energy, charge float64
	}{
		{"milc_l4444_b7.nersc", "4^4", 0.0119251231, -0.0000200648},
		{"toolbox_l8t4b3360.nersc", "8^3x4", 0.3423306732, 0.7631867950},
	} {
		data, err := os.ReadFile(testkit.Data(t, "gauge/"+c.file))
		testkit.Must(t, err)
		for step, tolerance := range map[string]float64{"0.015625": 1e-6, "0": 1e-3} {
			f := smoothedFixture(t, groups.SU3(), c.shape, "flow_time = 1\nflow_step = "+step)
			file, err := f.files().Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
			testkit.Must(t, err)
			links := make([]float64, len(f.x))
			testkit.Must(t, file.Read(links, 0, 0))
			for row, v := range links {
				f.x[row] = kernels.Fill(v)
			}
			got := f.measureByName()
			energy, charge := got[flowEnergyName][0], got[chargeName][0]
			if !(math.Abs(energy/c.energy-1) < tolerance && math.Abs(charge-c.charge) < tolerance) {
				t.Errorf("%s at the step %s has E = %v and Q = %v; want %v and %v",
					c.file, step, energy, charge, c.energy, c.charge)
			}
		}
	}
}

func TestLegsReachTheFlowTimeInStableSteps(t *testing.T) {
	for _, time := range []float64{1e-30, 0.01, 0.26, 1, 2.99, 3, 7.3, 1000} {
		for _, step := range []float64{0, 0.01, 1. / 64, 0.07, maxFlowStep} {
			var reached float64
			legs := flowLegs(time, step)
			for i, leg := range legs {
				reached += float64(leg.steps-1)*leg.step + leg.lastStep
				fixed := step == 0 || leg.step == step && (i == len(legs)-1 || math.Abs(leg.lastStep-step) < 1e-9)
				stable := leg.lastStep > 0 && max(leg.step, leg.lastStep) < maxFlowStep+1e-9
				if !fixed || !stable || math.Abs(reached-leg.end) > 1e-9 {
					t.Fatalf("to %v at the step %v, %+v reaches %v", time, step, leg, reached)
				}
			}
			if end := legs[len(legs)-1].end; end != time {
				t.Errorf("the flow to %v at the step %v ends at %v", time, step, end)
			}
		}
	}
}

func TestT0IsWhereTheCurveCrosses(t *testing.T) {
	// This curve bends as that of SU(3) does, and is 0.3 at t0.
	const t0 = 2.78
	curve := func(time float64) float64 { return 0.3 * (1 + time) / (1 + t0) * math.Tanh(2*time) / math.Tanh(2*t0) }
	for measure, wantReason := range map[string]string{"flow_time = 3": "", "flow_time = 2": "measure.flow_time = 4"} {
		th := theory{Group: groups.SU3(), shape: []int{12, 12, 12, 12}}
		th.smoothing = smoothedFixture(t, th.Group, "2^4", measure).smoothing
		means := make([]float64, len(th.columns()))
		for i, place := range th.energyColumns() {
			time := th.legs[i].end
			means[place] = curve(time) / (time * time)
		}
		reason := th.t0().Undefined(means)
		if (reason == "") != (wantReason == "") || !strings.Contains(reason, wantReason) {
			t.Errorf("%s: t0 is undefined because %q; want %q", measure, reason, wantReason)
		}
		if got := th.t0().Derive(means); reason == "" && !(math.Abs(got-t0) < 1e-3) {
			t.Errorf("%s: t0 is %v; want %v", measure, got, t0)
		}
	}
}

func TestFreezingIsJudgedByChangesOfSector(t *testing.T) {
	const chains, length = 8, 400
	th := smoothedFixture(t, groups.SU2(), "2^4", "cooling = 1").theory
	for _, c := range []struct {
		name    string
		sector  func(chain, step int) int
		changes float64
		want    string
	}{
		{"mobile", func(chain, step int) int { return (chain+step/20)%3 - 1 }, 19 * chains, ""},
		{"seldom away from 0", func(_, step int) int { return step % 100 / 99 }, 7 * chains, ""},
		{"stuck at +-1, with one q2", func(chain, _ int) int { return 1 - chain%2*2 }, 0, "is frozen"},
		{"stuck where Q is 3.5", func(int, int) int { return 4 }, 0, "is frozen"},
		{"always 0", func(int, int) int { return 0 }, 0, "never left 0"},
		{"flickering apart", func(chain, step int) int { return chain%2 + step%100/99 }, 7 * chains, "nearly frozen"},
	} {
		columns := make([][]float64, len(th.columns()))
		for i := range chains * length {
			jitter := 0.05 * math.Sin(float64(i))
			charge := 0.875*float64(c.sector(i/length, i%length)) + jitter
			columns[th.column(chargeName)] = append(columns[th.column(chargeName)], charge)
		}
		for _, m := range []system.Measured{{Columns: columns, Chains: chains},
			{Columns: columns, BaseChains: chains}} {
			finding, _ := th.frozenCharge(m)
			changes := th.countSectors(m)["sector_changes"]
			if changes != c.changes || (finding == "") != (c.want == "") || !strings.Contains(finding, c.want) {
				t.Errorf("%s: %v changes, and %q; want %v and %q", c.name, changes, finding, c.changes, c.want)
			}
		}
	}
}
