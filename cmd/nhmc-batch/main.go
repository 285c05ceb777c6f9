// Command nhmc-batch runs Neural Non-Equilibrium Hamiltonian Monte Carlo jobs on CPU nodes.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/alecthomas/kong"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/fault"
)

// The exit statuses.
const (
	exitDone       = 0
	exitFailed     = 1
	exitBadInput   = 2
	exitUnreliable = 3
	exitResumable  = 75
)

type commands struct {
	Run     runCommand     `cmd:"" help:"Train, sample and print a summary. Run again, it resumes."`
	Presets presetsCommand `cmd:"" help:"List the built-in jobs, or print one to start from."`
	Check   checkCommand   `cmd:"" help:"Validate a job, and print it with its defaults and its needs."`
	Status  statusCommand  `cmd:"" help:"Show how far a run has got."`
	Verify  verifyCommand  `cmd:"" help:"Check every hash in a run's folder."`
	Submit  submitCommand  `cmd:"" help:"Spread a job over Slurm nodes."`
	Measure measureCommand `cmd:"" help:"Give the energies and observables of configurations from elsewhere."`
	Analyze analyzeCommand `cmd:"" help:"Estimate from your own chains or work values."`
	Report  reportCommand  `cmd:"" help:"Write a run's report.html again."`
	Bench   benchCommand   `cmd:"" help:"Time every kernel variant on this CPU."`
	Info    infoCommand    `cmd:"" help:"Show the version, the CPU, and the kernels and workers that a run would use."`
}

const description = `Neural Non-Equilibrium Hamiltonian Monte Carlo on CPUs.

Examples:

    nhmc-batch run phi4-8
    nhmc-batch presets phi4-scan > scan.toml
    nhmc-batch run scan.toml --set sample.paths=1e6 --out scan

Exit status: 0 done, 1 failed, 2 bad job or input, 3 unreliable with --strict, 75 stopped and resumable.`

// console is where a command writes: results to out, and progress and messages to log.
type console struct {
	out, log io.Writer
	err      error // the first failure to write a result
}

func (c *console) print(text string) {
	if _, err := io.WriteString(c.out, text); c.err == nil {
		c.err = err
	}
}

func (c *console) say(message string) { _, _ = io.WriteString(c.log, message+"\n") } // there is nowhere to complain

func (c *console) warn(message string) { c.say("warning: " + message) }

func printJSON[T any](c *console, value T) error {
	data, err := json.MarshalIndent(value, "", " ")
	if err == nil {
		c.print(string(data) + "\n")
	}
	return err
}

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40) // the heap is a few large arrays of numbers, which cost nothing to mark
	}
	os.Exit(execute(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
}

func execute(ctx context.Context, args []string, out, log io.Writer) int {
	c := &console{out: out, log: log}
	err := dispatch(ctx, args, c)
	if err == nil {
		err = c.err
	}
	if err != nil {
		c.say("nhmc-batch: " + err.Error())
	}
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, nhmc.ErrInput):
		return exitBadInput
	case errors.Is(err, errUnreliable):
		return exitUnreliable
	case errors.Is(err, nhmc.ErrStopped):
		return exitResumable
	default:
		return exitFailed
	}
}

func dispatch(ctx context.Context, args []string, c *console) error {
	helped := false
	parser, err := kong.New(&commands{},
		kong.Name("nhmc-batch"), kong.Description(description), kong.Writers(c.out, c.log),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}), kong.Exit(func(int) { helped = true }),
		kong.BindTo(ctx, (*context.Context)(nil)))
	if err != nil {
		return err
	}
	parsed, err := parser.Parse(args)
	if helped {
		return nil
	}
	if err != nil {
		return fault.Input(fmt.Errorf("%w; see nhmc-batch --help", err))
	}
	return parsed.Run(c)
}
