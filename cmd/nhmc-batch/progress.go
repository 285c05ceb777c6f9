package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/nhmc-batch/nhmc"
)

// progress shows bars on a terminal, and otherwise lines that grow further apart.
type progress struct {
	console *console
	quiet   bool
	bars    *mpb.Progress // nil off a terminal
	phases  [2]phase
	started time.Time
	nextLog time.Duration
}

// phase is training or sampling.
type phase struct {
	name string
	bar  *mpb.Bar

	mu          sync.Mutex // the bar reads from a goroutine of its own
	done, total int
	before      int // done when this process first saw it move
	since       time.Time
}

func newProgress(c *console, quiet bool) *progress {
	p := &progress{console: c, quiet: quiet, started: time.Now(), nextLog: 2 * time.Second}
	p.phases[0].name, p.phases[1].name = "training", "sampling"
	if f, ok := c.log.(*os.File); ok && !quiet && term.IsTerminal(int(f.Fd())) {
		p.bars = mpb.New(mpb.WithOutput(f), mpb.WithWidth(50))
	}
	return p
}

func (h *phase) set(done, total int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.since.IsZero() || done == h.before {
		h.before, h.since = done, time.Now()
	}
	h.done, h.total = done, total
}

// state gives the share that is done and the time left, at this process's pace.
func (h *phase) state() string {
	h.mu.Lock()
	defer h.mu.Unlock()
	text := fmt.Sprintf("%3d %%", int(100*float64(h.done)/float64(h.total)))
	if h.before < h.done && h.done < h.total {
		left := time.Since(h.since).Seconds() * float64(h.total-h.done) / float64(h.done-h.before)
		text += fmt.Sprintf(", %v left", time.Duration(min(left+1, 1e9))*time.Second)
	}
	return text
}

func (p *progress) update(now nhmc.Progress) {
	p.phases[0].set(now.Trained, now.ToTrain)
	p.phases[1].set(now.Sampled, now.ToSample)
	line := ""
	for i := range p.phases {
		if h := &p.phases[i]; h.total > 0 {
			line += fmt.Sprintf("  %s %s", h.name, h.state())
			p.draw(h)
		}
	}
	if elapsed := time.Since(p.started); p.bars == nil && !p.quiet && elapsed > p.nextLog {
		p.console.say(elapsed.Round(time.Second).String() + ":" + line)
		p.nextLog = elapsed + min(elapsed, 5*time.Minute)
	}
}

func (p *progress) draw(h *phase) {
	if p.bars == nil {
		return
	}
	if h.bar == nil {
		h.bar = p.bars.AddBar(int64(h.total), mpb.BarRemoveOnComplete(), mpb.PrependDecorators(decor.Name(h.name)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return h.state() })))
	}
	h.bar.SetCurrent(int64(h.done))
}

func (p *progress) warn(message string) {
	if p.bars == nil {
		p.console.warn(message)
		return
	}
	_, _ = p.bars.Write([]byte("warning: " + message + "\n")) // it goes above the bars
}

func (p *progress) close() {
	for i := range p.phases {
		if bar := p.phases[i].bar; bar != nil {
			bar.Abort(true)
		}
	}
	if p.bars != nil {
		p.bars.Wait()
	}
}
