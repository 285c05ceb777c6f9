// Command embed runs a job inside a program. It shows the progress, stops the run once it has begun, and resumes it.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/nhmc-batch/nhmc"
)

func main() {
	ctx, release := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	release()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	job, err := nhmc.Load("phi4-8", "target.kappa=0.26", "sample.methods=snis,hmc")
	if err != nil {
		return err
	}

	// A run stops when its context ends. The first attempt has a context that ends once training has begun.
	firstAttempt, stop := context.WithCancel(ctx)
	defer stop()
	progress := func(p nhmc.Progress) {
		fmt.Fprintf(os.Stderr, "\rtrained %d of %d, sampled %d of %d ", p.Trained, p.ToTrain, p.Sampled, p.ToSample)
		if p.Trained > 0 {
			stop()
		}
	}
	options := nhmc.Options{Dir: "runs/embedded", Progress: progress}
	results, err := nhmc.Run(firstAttempt, job, options)

	// The stopped run has saved its work in its folder, so the same call resumes it.
	if errors.Is(err, nhmc.ErrStopped) {
		fmt.Println("\nstopped and saved; resuming")
		results, err = nhmc.Run(ctx, job, options)
	}
	if err != nil {
		return err
	}

	snis := results.Points[0].Methods["snis"]
	fmt.Printf("\nlog Z = %.4f +- %.4f, |M| = %.4f (%s)\n",
		snis.LogZ.Value, snis.LogZ.Error, snis.Observables["abs_m"].Value, snis.Verdict)
	return nil
}
