"""The cost of log Z by weighted paths, and by thermodynamic integration (TI) over a Markov chain.

TI adds the integral of d log Z / d coupling to log Z at the coupling 0. It is not run to the wanted error: a short run
at each node gives the error that a core-second buys there, and the cost follows from the best allocation of time.

The jobs are in integration.json. PEERS_LENGTH in the environment scales the length of every sample.
"""

import itertools
import json
import math
import os
import sys
import tempfile
from dataclasses import dataclass

import numpy as np

from timing import HERE, output, scan

JOBS = json.loads((HERE / "integration.json").read_text())
LENGTH = float(os.environ.get("PEERS_LENGTH", 1))

WANTED_ERROR = 0.01
MAX_QUADRATURE_ERROR = WANTED_ERROR / 10  # adds 1 % to the squared error
MAX_DEVIATION = 4  # between two values of log Z, in errors of their difference

# Twelve nodes would just meet MAX_QUADRATURE_ERROR. More cost TI nothing, as burn-in is free and time is shared out.
NODES = 16

# The short runs at each node are thousands of tau_int long, so the cost is known to a few per cent.
TRANSITIONS = 8000  # of each of our chains
PEER_SECONDS = 1.5


@dataclass
class Route:
    name: str
    log_z: float
    error: float
    cost: float | None = None  # core-seconds for WANTED_ERROR


def quadrature(end):
    """Returns rising nodes from 0 to end, and their weights: Gauss-Legendre in u, for the coupling end (1 - u^2).

    The map crowds the nodes towards the end, where the integrand of a critical theory is steepest.
    """
    x, weights = np.polynomial.legendre.leggauss(NODES)
    u = (1 - x) / 2
    return end * (1 - u * u), end * u * weights


def ising_log_z(beta, extent):
    """Returns log (Z / 2^V) of the Ising model on a square torus, up to the critical beta (Kaufman, 1949)."""
    periodic = np.cos(2 * np.pi * np.arange(extent) / extent)
    antiperiodic = np.cos(2 * np.pi * (np.arange(extent) + 0.5) / extent)

    def pfaffian(first, second):
        return np.sqrt(np.cosh(2 * beta + 0j) ** 2 - np.sinh(2 * beta) * np.add.outer(first, second)).prod()

    mixed = pfaffian(periodic, antiperiodic)
    return np.log((pfaffian(antiperiodic, antiperiodic) + 2 * mixed - pfaffian(periodic, periodic)) / 2)


def ising_quadrature_error():
    """Returns the error of the quadrature up to the critical point of the Ising model on 32x32.

    That stands in for phi^4, whose integrand is not known without noise. It is in the universality class of the first
    case, and its critical region, of relative width L^(-1/nu), is narrower than that of 8^3: 1/32 against 1/27.
    """
    extent, critical_beta = 32, math.asinh(1) / 2
    step = 1e-20  # of a complex-step derivative, which has no cancellation
    nodes, weights = quadrature(critical_beta)
    slopes = [ising_log_z(beta + 1j * step, extent).imag / step for beta in nodes]
    return weights @ slopes - ising_log_z(critical_beta, extent).real


def log_z_at_zero(target):
    """Returns log Z where the sites or links are independent."""
    if target["kind"] != "phi4":
        return 0  # the Haar measure is normalised
    # The trapezoidal rule converges exponentially on this integrand, which is at most exp(-100) at the ends.
    phi, spacing = np.linspace(-10, 10, 2001, retstep=True)
    action = (1 - 2 * target["lambda"]) * phi**2 + target["lambda"] * phi**4
    return math.prod(target["shape"]) * math.log(spacing * np.exp(-action).sum())


def slope_of_log_z(target):
    """Returns the factor and the offset that take the observable to d log Z / d coupling."""
    sites = math.prod(target["shape"])
    if target["kind"] == "phi4":
        return sites, 0
    plaquettes = sites * math.comb(len(target["shape"]), 2)
    return plaquettes, -plaquettes


def integrate(name, target, weights, slopes, errors, seconds):
    """Returns the route that has measured d log Z / d coupling at the nodes, with these errors in these times.

    A node that is given the time T adds a^2 / T to the variance of log Z, where a = weight * error * sqrt(seconds). The
    total time is least with T in proportion to a, and is then (sum of a / WANTED_ERROR)^2.
    """
    contributions = weights * errors
    cost = (contributions @ np.sqrt(seconds) / WANTED_ERROR) ** 2
    return Route(name, log_z_at_zero(target) + weights @ slopes, np.linalg.norm(contributions), cost)


def by_paths(case):
    """Returns the route of snis, and the point of its results. All of the process's CPU time is charged."""
    with tempfile.TemporaryDirectory() as folder:
        wanted = f"sample.error.log_z={WANTED_ERROR / math.sqrt(LENGTH)}"
        run = scan(case["preset"], folder, [*case["target"], *JOBS["paths"], wanted])
    parts, point = run.costs[0], run.points[0]
    sampling = run.cpu_seconds * parts["snis"] / sum(parts.values())
    log_z = point["methods"]["snis"]["log_z"]
    cost = run.cpu_seconds - sampling + sampling * (log_z["error"] / WANTED_ERROR) ** 2
    return Route("snis", log_z["value"], log_z["error"], cost), point


def scan_after_burn_in(case, nodes):
    """Returns our chain's observable at each node, and the core-seconds that it took after the burn-in."""
    chain = case["chain"]
    job = [*case["target"], *JOBS["chains"], f"sample.methods={chain}", f"target.{case['coupling']}={nodes.tolist()}"]
    min_transitions = 4  # that a job may have
    transitions = min_transitions + math.ceil(LENGTH * TRANSITIONS)
    with tempfile.TemporaryDirectory() as folder:
        burn_in = scan(case["preset"], folder, [*job, f"sample.transitions={min_transitions}"])
        run = scan(case["preset"], folder, [*job, f"sample.transitions={transitions}"])
    seconds = np.array([after[chain] - before[chain] for before, after in zip(burn_in.costs, run.costs)])
    seconds *= min(1, run.cpu_seconds / seconds.sum())  # on a busy machine the clock runs ahead of the CPU time
    return [point["methods"][chain]["observables"][case["observable"]] for point in run.points], seconds


def column(rows, key):
    return np.array([row[key] for row in rows])


def by_our_chain(case, target):
    """Returns the route of TI over our own chain, and log Z from the exact integrand if that is known."""
    nodes, weights = quadrature(target[case["coupling"]])
    measured, seconds = scan_after_burn_in(case, nodes)
    factor, offset = slope_of_log_z(target)
    slopes, errors = factor * column(measured, "value") + offset, factor * column(measured, "error")
    route = integrate(f"TI, our {case['chain']}", target, weights, slopes, errors, seconds)
    if not all("exact" in node for node in measured):
        return route, None
    return route, log_z_at_zero(target) + weights @ (factor * column(measured, "exact") + offset)


def by_c_peer(target):
    """Returns the route of TI over phi4.c, which takes lattices with one extent."""
    (extent,) = set(target["shape"])
    nodes, weights = quadrature(target["kappa"])
    with tempfile.TemporaryDirectory() as folder:
        lattice = [f"-DDIMENSIONS={len(target['shape'])}", f"-DEXTENT={extent}"]
        output("gcc", "-O3", "-march=native", "-ffast-math", *lattice, HERE / "phi4.c", "-lm", "-o", f"{folder}/phi4")
        lines = output(f"{folder}/phi4", *map(str, [target["lambda"], LENGTH * PEER_SECONDS, *nodes])).splitlines()
    measured = [json.loads(line) for line in lines]
    return integrate("TI, C peer", target, weights, *(column(measured, key) for key in ["mean", "error", "seconds"]))


def measure(case):
    """Returns the routes of a case, ours first and the known value last, and the error of the quadrature."""
    paths, point = by_paths(case)
    target = point["target"]
    chain, noiseless = by_our_chain(case, target)
    if target["kind"] == "phi4":
        reference = Route("reference", case["reference"]["value"], case["reference"]["error"])
        return [paths, chain, by_c_peer(target), reference], ising_quadrature_error()
    exact = point["methods"]["snis"]["log_z"]["exact"]
    return [paths, chain, Route("exact", exact, 0)], noiseless - exact


def faults(routes, quadrature_error):
    """Yields what makes the comparison of a case void. The conditions are written so that NaN fails them."""
    if not abs(quadrature_error) <= MAX_QUADRATURE_ERROR:
        yield f"the quadrature is off by {quadrature_error:.2g}"
    for a, b in itertools.combinations(routes, 2):
        deviation = abs(a.log_z - b.log_z) / math.hypot(a.error, b.error)
        if not deviation <= MAX_DEVIATION:
            yield f"'{a.name}' and '{b.name}' differ by {deviation:.1f} errors"


def integration():
    """Against thermodynamic integration (TI): the core-seconds that log Z to 0.01 takes."""
    print("snis pays for its whole process, with the pilot. TI pays nothing for its burn-in and tuning,")
    print(f"and shares its time between {NODES} nodes in the best way. The error of the quadrature is that")
    print("on the exact integrand; for phi^4, on that of the critical Ising model on 32x32.")
    print(f"{'':32}{'log Z':>11}{'error':>9}{'core-s':>9}{'ratio':>8}")
    failures = []
    for case in JOBS["cases"]:
        routes, quadrature_error = measure(case)
        for route in routes:
            cost = "" if route.cost is None else f"{route.cost:9.1f}{route.cost / routes[0].cost:8.1f}"
            print(f"{case['name']:14}{route.name:18}{route.log_z:11.4f}{route.error:9.4f}{cost}")
        print(f"{case['name']:14}{'quadrature':29}{abs(quadrature_error):9.0e}", flush=True)
        failures += [f"{case['name']}: {fault}" for fault in faults(routes, quadrature_error)]
    if failures:
        sys.exit("\n".join(failures))
