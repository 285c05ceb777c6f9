"""The cost of log Z(6.0) - log Z(5.7) for SU(3) on 8^4, by weighted paths and by integrating the heat bath's plaquette.

Neither is run to the wanted error, which takes hours. Each is a sum of independent terms: the steps of a scan, or the
nodes of a quadrature. A short run gives each term's variance and cost, and the whole cost follows from the best sharing
of time. Both get their variances from one estimator, as the program's own errors are cautious on chains this short.

PEERS_LENGTH in the environment scales the length of every sample.
"""

import math
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from integration import LENGTH, MAX_DEVIATION
from timing import scan

PRESET = "su3-4d"
EXTENT = 8
FIRST_BETA, LAST_BETA = 5.7, 6.0
WANTED_ERRORS = [0.1, 0.01]

CHAINS = 8
MIN_TRANSITIONS = 4  # that a job may have
COMMON = [f"target.shape={EXTENT}^4", f"sample.chains={CHAINS}", "sample.burn_in=100", "output.configurations=0"]

# The rival is not charged for the error of its quadrature, so more nodes would only add to its burn-in.
NODES = 3
TRANSITIONS = 4000  # of each chain at a node

# With these, Var W is about 0.2, where the scatter of the weights adds a tenth to the cost, and a path is several times
# as long as the chains' run between two.
STEPS, STAGES = 10, 50
PATHS = 20  # of each chain at a step
CHECK_SHARE = 0.04  # the reverse paths that a run draws for each forward path


@dataclass
class Route:
    """A sum of terms. Each array has a value for each of them."""

    name: str
    values: np.ndarray
    samples: int  # of each term
    variances: np.ndarray  # the squared error times the samples
    seconds: np.ndarray  # for a sample
    sweeps: np.ndarray  # likewise
    fixed_seconds: float  # that do not grow with the samples

    def error(self):
        return math.sqrt(self.variances.sum() / self.samples)

    def cost(self, per_sample, error):
        """Returns the least cost of an error, which gives each term samples in proportion to sqrt(variance / cost)."""
        return (np.sqrt(self.variances * per_sample).sum() / error) ** 2

    def core_seconds(self, error):
        return self.fixed_seconds + self.cost(self.seconds, error)


def long_run_variance(series):
    """Returns 2 tau_int times the variance of a series of the shape (transitions, chains).

    The autocovariances are summed while their pairs are positive (Geyer, 1992). The last factor allows for the mean
    being that of the sample.
    """
    x = series - series.mean()
    covariances = [(x[lag:] * x[: len(x) - lag]).mean() for lag in range(len(x) // 2 * 2)]
    total, lags = covariances[0] + 2 * covariances[1], 2
    while lags < len(covariances) and covariances[lags] + covariances[lags + 1] > 0:
        total += 2 * (covariances[lags] + covariances[lags + 1])
        lags += 2
    return total * (1 + (2 * lags - 1) / x.size)


@dataclass
class Sample:
    series: list[np.ndarray]  # at each point, of the shape (transitions, chains)
    seconds: np.ndarray  # for a sample at each point
    sweeps: np.ndarray  # likewise
    fixed_seconds: float


def draw(job, method, quantity, length, size_key):
    """Runs the shortest sample of a job and then extends it, which tells the cost of a sample from all the rest.

    size_key returns the setting that gives each chain so many samples. All of the processes' CPU time is charged.
    """
    added = math.ceil(LENGTH * length)
    job = [*COMMON, *job, f"sample.methods={method}"]
    with tempfile.TemporaryDirectory() as folder:
        start = scan(PRESET, folder, [*job, size_key(MIN_TRANSITIONS)])
        whole = scan(PRESET, folder, [*job, size_key(MIN_TRANSITIONS + added)])
        series = [np.load(file) for file in sorted(Path(folder).glob(f"point-*/{method}/{quantity}.npy"))]
    clock = np.array([after[method] - before[method] for before, after in zip(start.costs, whole.costs)])
    all_parts = sum(sum(after.values()) - sum(before.values()) for before, after in zip(start.costs, whole.costs))
    sampling = clock * min(1, whole.cpu_seconds / all_parts)  # on a busy machine the clock runs ahead of the CPU time
    seconds = sampling / (added * CHAINS)
    samples = series[0].size
    sweeps = np.array([point["methods"][method]["force_evaluations"] for point in whole.points]) / samples
    return Sample(series, seconds, sweeps, start.cpu_seconds + whole.cpu_seconds - samples * seconds.sum())


def by_integration():
    """Returns the route of Gauss-Legendre quadrature of d log Z / d beta = plaquettes (P - 1)."""
    x, weights = np.polynomial.legendre.leggauss(NODES)
    half = (LAST_BETA - FIRST_BETA) / 2
    job = [f"target.beta={(FIRST_BETA + half * (1 + x)).tolist()}"]
    sample = draw(job, "heatbath", "plaquette", TRANSITIONS, lambda n: f"sample.transitions={n}")
    terms = [half * weight * 6 * EXTENT**4 * (plaquette - 1) for weight, plaquette in zip(weights, sample.series)]
    values = np.array([term.mean() for term in terms])
    variances = np.array([long_run_variance(term) for term in terms])
    return Route("TI, heatbath", values, terms[0].size, variances, sample.seconds, sample.sweeps, sample.fixed_seconds)


def by_paths():
    """Returns the route of snis along a scan. One model, which the pilot fits on 4^4, serves all its steps."""
    betas = np.linspace(FIRST_BETA, LAST_BETA, STEPS + 1).round(6).tolist()
    middle = [f"proposal.from_beta={betas[STEPS // 2]}", f"target.beta={betas[STEPS // 2 + 1]}"]
    smallest = ["target.shape=4^4", "sample.methods=snis", "sample.paths=2", f"sample.chains={CHAINS}"]
    with tempfile.TemporaryDirectory() as folder:
        pilot = scan(PRESET, folder, [*smallest, *middle, f"proposal.stages={STAGES}", "train.steps=3"])
        model = [f"proposal.model={folder}/point-000/model.nhmc", "train.steps=0"]
        job = [*model, f"proposal.from_beta={betas[:-1]}", f"target.beta={betas[1:]}"]
        sample = draw(job, "snis", "work", PATHS, lambda n: f"sample.paths={n * CHAINS}")
    weights = [np.exp(work.min() - work) for work in sample.series]
    values = np.array([math.log(w.mean()) - work.min() for w, work in zip(weights, sample.series)])
    variances = np.array([long_run_variance(w / w.mean()) for w in weights])
    seconds, sweeps = (1 + CHECK_SHARE) * sample.seconds, (1 + CHECK_SHARE) * sample.sweeps
    return Route("snis", values, weights[0].size, variances, seconds, sweeps, pilot.cpu_seconds + sample.fixed_seconds)


def free_energy():
    """Against thermodynamic integration (TI) in four dimensions: log Z(6.0) - log Z(5.7) for SU(3) on 8^4."""
    print("Both pay for their burn-in, and snis for its pilot and checks. The last column counts sweeps alone, as if")
    print("measuring were free: it is the ratio to a program that does nothing but integrate.")
    headings = [f"core-s to {error}" for error in WANTED_ERRORS] + [f"sweeps to {WANTED_ERRORS[-1]}"]
    print(f"{'':14}{'value':>10}{'error':>7}{'fixed core-s':>14}" + "".join(f"{h:>16}{'ratio':>6}" for h in headings))
    paths, rival = by_paths(), by_integration()

    def costs(route):
        return [*map(route.core_seconds, WANTED_ERRORS), route.cost(route.sweeps, WANTED_ERRORS[-1])]

    for route in [paths, rival]:
        cells = "".join(f"{cost:16.3g}{cost / ours:6.1f}" for cost, ours in zip(costs(route), costs(paths)))
        print(f"{route.name:14}{route.values.sum():10.2f}{route.error():7.2f}{route.fixed_seconds:14.0f}{cells}")
    for route in [paths, rival]:
        print(f"{route.name}, by term:")
        for name, row in [("variance", route.variances), ("core-s", route.seconds), ("sweeps", route.sweeps)]:
            print(f"  {name:9}" + "".join(f"{v:9.3g}" for v in row))
    deviation = abs(paths.values.sum() - rival.values.sum()) / math.hypot(paths.error(), rival.error())
    if not deviation <= MAX_DEVIATION:  # NaN fails too
        sys.exit(f"the two routes differ by {deviation:.1f} errors")
