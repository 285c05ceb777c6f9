// Command nhmc-batch runs Neural Non-Equilibrium Hamiltonian Monte Carlo jobs on CPU nodes.
package main

import (
	"context"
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
	exitResumable  = 75 // EX_TEMPFAIL in sysexits.h: try again
)

// commands is the command line. Kong parses it by these tags, and calls the Run method of the chosen command.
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

// gcPercent is below Go's default of 100, to keep the peak of memory low. Collecting more often costs little, because
// the heap is a few large arrays of numbers, which hold no pointers to follow.
const gcPercent = 40

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	os.Exit(execute(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs a command line, reports its error if there is one, and returns the exit status.
func execute(ctx context.Context, args []string, out, log io.Writer) int {
	c := &console{out: out, log: log}
	err := dispatch(ctx, args, c)
	if err == nil {
		err = c.err
	}
	if err != nil {
		c.say("nhmc-batch: " + err.Error())
	}
	return exitStatus(err)
}

func exitStatus(err error) int {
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

// dispatch parses a command line and runs its command.
func dispatch(ctx context.Context, args []string, c *console) error {
	printedHelp := false
	parser, err := kong.New(&commands{},
		kong.Name("nhmc-batch"),
		kong.Description(description),
		kong.Vars{"shard_help": shardHelp, "job_help": measureJobHelp, "reverse_work_help": reverseWorkHelp},
		kong.Writers(c.out, c.log),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Exit(func(int) { printedHelp = true }), // after --help, kong would end the process itself
		kong.BindTo(ctx, (*context.Context)(nil)),
	)
	if err != nil {
		return err
	}
	parsed, err := parser.Parse(args)
	if printedHelp {
		return nil
	}
	if err != nil {
		return fault.Input(fmt.Errorf("%w; see nhmc-batch --help", err))
	}
	return parsed.Run(c)
}
