package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// gonum's own ticks are often at numbers such as 100, 600 and 1100, and only at whole decades on a log scale.

// roundTicks returns three to eight multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / 3))))
	for _, factor := range []float64{5, 2} {
		if factor*step <= (high-low)/3 {
			step *= factor
			break
		}
	}
	for i := math.Ceil(low / step); i*step <= high && len(ticks) < 10; i++ {
		ticks = append(ticks, tick(i*step))
	}
	return ticks
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	first, last, factors := int(math.Floor(math.Log10(low))), int(math.Log10(high)), []float64{1}
	if high < 300*low {
		factors = []float64{1, 2, 5}
	}
	for decade := first; decade <= last; decade += 1 + (last-first)/8 {
		for _, factor := range factors {
			if v := factor * math.Pow10(decade); low <= v && v <= high {
				ticks = append(ticks, tick(v))
			}
		}
	}
	return ticks
}

func tick(v float64) plot.Tick {
	if v == 0 {
		return plot.Tick{Label: "0"} // and not -0
	}
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 10, 64)}
}
