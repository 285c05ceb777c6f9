package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// maxPull is the promise of "ok".
const maxPull = 5

// pull is the distance of an estimate from the truth, in units of their combined error.
type pull struct {
	method, quantity string
	size             float64

	// sharp says that the truth is the more precise of the two, so that the pull tests the estimate's own error.
	sharp bool
}

// outcome is how a trial went.
type outcome struct {
	trial
	err        error
	pulls      []pull   // of the methods that are ok
	unreliable []string // the other methods, each with its first warning
	snisOK     bool     // at every point
	allMethods bool     // the job had its default methods

	seconds, checkSeconds float64
}

// believed reports whether a method is ok, or would be if the product did not know the exact values. Otherwise it
// could not fail where it knows them.
func believed(m nhmc.Method) bool {
	return m.Verdict == result.OK || !slices.ContainsFunc(m.Warnings, func(warning string) bool {
		return !strings.HasPrefix(warning, estimate.Disagreement(estimate.Exact))
	})
}

// score holds every point of a job to what is known of it.
func score(t trial, results *nhmc.Results) outcome {
	points := results.Points
	o := outcome{trial: t, snisOK: true, allMethods: len(points) == 1 && len(points[0].Methods) > 1}
	for i, p := range points {
		var truths map[string]known
		if i == len(points)-1 {
			truths = t.truth
		}
		var place string
		if len(points) > 1 {
			place = fmt.Sprintf(" at point %d", i)
		}
		o.addPoint(p, place, truths)
		costs := results.Timing.Points[i]
		o.checkSeconds += costs["check"].CoreSeconds
		for _, cost := range costs {
			o.seconds += cost.CoreSeconds
		}
	}
	return o
}

// addPoint scores the methods of a point. The place follows their names.
func (o *outcome) addPoint(p nhmc.Point, place string, truths map[string]known) {
	snis, ran := p.Methods["snis"]
	o.snisOK = o.snisOK && ran && believed(snis)
	for _, name := range slices.Sorted(maps.Keys(p.Methods)) {
		if m := p.Methods[name]; believed(m) {
			o.pulls = append(o.pulls, pullsOf(name+place, m, truths)...)
		} else {
			o.unreliable = append(o.unreliable, name+place+": "+m.Warnings[0])
		}
	}
}

func pullsOf(method string, m nhmc.Method, truths map[string]known) (pulls []pull) {
	const rounding = 1e-8 // of quadratures
	estimates := estimate.All(m)
	for _, quantity := range slices.Sorted(maps.Keys(estimates)) {
		e := estimates[quantity]
		truth, isKnown := truths[quantity]
		if !isKnown && e.Exact != nil {
			truth, isKnown = known{value: float64(*e.Exact)}, true
		}
		if !isKnown {
			continue
		}
		truth.error += rounding * (1 + math.Abs(truth.value))
		size := (float64(e.Value) - truth.value) / math.Hypot(float64(e.Error), truth.error)
		pulls = append(pulls, pull{method, quantity, size, truth.error < float64(e.Error)/3})
	}
	return pulls
}

// String gives the job, its worst pull, and the reason of each method that is unreliable.
func (o outcome) String() string {
	if o.err != nil {
		return fmt.Sprintf("%v: %v", o.trial, o.err)
	}
	line := fmt.Sprintf("%v: %.1f s", o.trial, o.seconds)
	if o.checkSeconds > 0 {
		line += fmt.Sprintf(", checks %.0f %%", 100*o.checkSeconds/o.seconds)
	}
	if len(o.pulls) > 0 {
		worst := slices.MaxFunc(o.pulls, func(a, b pull) int { return cmp.Compare(math.Abs(a.size), math.Abs(b.size)) })
		line += fmt.Sprintf(", worst of %d pulls %+.1f (%s of %s)", len(o.pulls), worst.size, worst.quantity,
			worst.method)
	}
	for _, reason := range o.unreliable {
		line += "\n    unreliable " + reason
	}
	return line
}

// tally sums the outcomes of one kind.
type tally struct {
	jobs, defaults, defaultsOK  int
	sharp, withinOne, withinTwo int
	squares                     float64
}

func (t *tally) add(o outcome) {
	t.jobs++
	if !o.poor {
		t.defaults++
		if o.snisOK {
			t.defaultsOK++
		}
	}
	for _, p := range o.pulls {
		if !p.sharp {
			continue
		}
		t.sharp++
		t.squares += p.size * p.size
		if math.Abs(p.size) < 1 {
			t.withinOne++
		}
		if math.Abs(p.size) < 2 {
			t.withinTwo++
		}
	}
}

func (t *tally) row(name string) string {
	n := float64(t.sharp)
	return fmt.Sprintf("%s\t%d\t%d of %d\t%d\t%.2f\t%.1f %%\t%.1f %%\n", name, t.jobs, t.defaultsOK, t.defaults,
		t.sharp,
		math.Sqrt(t.squares/n), 100*float64(t.withinOne)/n, 100*float64(t.withinTwo)/n)
}

// summarise writes the coverage by kind, the cost of the checks, and each broken promise. It returns an error if there
// is one, or if a job failed.
func summarise(out io.Writer, outcomes []outcome) error {
	tallies := map[string]*tally{}
	var all tally
	var broken []error
	for _, o := range outcomes {
		if tallies[o.kind] == nil {
			tallies[o.kind] = &tally{}
		}
		tallies[o.kind].add(o)
		all.add(o)
		broken = append(broken, o.brokenPromises()...)
	}
	table := "\nkind\tjobs\tsnis ok by default\testimates\trms pull\twithin 1\twithin 2\n"
	for _, kind := range slices.Sorted(maps.Keys(tallies)) {
		table += tallies[kind].row(kind)
	}
	table += all.row("all") + "\n" + poorProposals(outcomes) + costOfChecks(outcomes)
	table += fmt.Sprintf("%d failed jobs and estimates that are ok beyond %d errors.\n", len(broken), maxPull)
	if all.sharp == 0 {
		broken = append(broken, errors.New("no estimate was tested"))
	}
	const gap = 2
	aligned := tabwriter.NewWriter(out, 0, 0, gap, ' ', 0)
	_, err := io.WriteString(aligned, table)
	return errors.Join(append(broken, err, aligned.Flush())...)
}

func (o outcome) brokenPromises() (broken []error) {
	if o.err != nil {
		return []error{fmt.Errorf("%v: %w", o.trial, o.err)}
	}
	for _, p := range o.pulls {
		if !(math.Abs(p.size) <= maxPull) {
			broken = append(broken, fmt.Errorf("%v: %s of %s is ok at %+.1f errors", o.trial, p.quantity, p.method,
				p.size))
		}
	}
	return broken
}

func poorProposals(outcomes []outcome) string {
	var poor, caught int
	for _, o := range outcomes {
		if o.poor {
			poor++
		}
		if o.poor && !o.snisOK {
			caught++
		}
	}
	return fmt.Sprintf("Of %d poor proposals, snis is unreliable with %d.\n", poor, caught)
}

// costOfChecks gives their share of the runs that have nothing but defaults.
func costOfChecks(outcomes []outcome) string {
	var shares []float64
	var checks, whole float64
	for _, o := range outcomes {
		if o.allMethods && !o.poor {
			shares = append(shares, 100*o.checkSeconds/o.seconds)
			checks += o.checkSeconds
			whole += o.seconds
		}
	}
	if shares == nil {
		return ""
	}
	return fmt.Sprintf("The checks take %.1f %% of the %d runs with all default methods, and %.1f %% of one at most.\n",
		100*checks/whole, len(shares), slices.Max(shares))
}
