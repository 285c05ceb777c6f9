package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// The plots have ticks of their own, because those of gonum are often at numbers such as 100, 600 and 1100, and on a
// log scale only at whole decades.

// linearTicks returns three to eight multiples of a step that is 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	const (
		minSteps = 3
		maxTicks = 10 // it is reached only where rounding loses the step, and the loop would not end otherwise
	)
	maxStep := (high - low) / minSteps
	step := math.Pow10(decade(maxStep))
	for _, factor := range []float64{5, 2} {
		if factor*step <= maxStep {
			step *= factor
			break
		}
	}
	for i := math.Ceil(low / step); i*step <= high; i++ {
		ticks = append(ticks, newTick(i*step))
		if len(ticks) == maxTicks {
			break
		}
	}
	return ticks
}

// logTicks returns powers of ten: all of them, or on a long axis every few. A short axis gets their doubles and
// fivefolds too.
func logTicks(low, high float64) (ticks []plot.Tick) {
	const (
		shortRatio = 300 // of the ends of an axis that counts as short
		maxDecades = 8   // that get a tick
	)
	factors := []float64{1}
	if high < shortRatio*low {
		factors = []float64{1, 2, 5}
	}
	first, last := decade(low), int(math.Log10(high))
	stride := 1 + (last-first)/maxDecades
	for exponent := first; exponent <= last; exponent += stride {
		for _, factor := range factors {
			v := factor * math.Pow10(exponent)
			if low <= v && v <= high {
				ticks = append(ticks, newTick(v))
			}
		}
	}
	return ticks
}

func newTick(v float64) plot.Tick {
	const digits = 10 // enough for a narrow axis, and few enough to hide the rounding in 3 * 0.1
	if v == 0 {
		return plot.Tick{Label: "0"} // and not -0
	}
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', digits, 64)}
}
