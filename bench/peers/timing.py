"""Runs nhmc-batch and its peers, for the comparisons in run.py."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
PROGRAM = ROOT / "nhmc-batch"
FLAGS = Path("/proc/cpuinfo").read_text().split()

# Debian's OpenBLAS does not know newer CPUs, and falls back to slow kernels on them.
BLAS_CORES = {"avx2": "Haswell", "avx512": "SkylakeX"}
SETS = [name for name, flag in [("avx2", "avx2"), ("avx512", "avx512dq")] if flag in FLAGS]


def output(*command, kernels=None):
    """Returns what a command prints, with OpenBLAS on one thread and on its best kernel for a set."""
    env = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")} | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    if SETS:
        env["OPENBLAS_CORETYPE"] = BLAS_CORES[kernels or SETS[-1]]
    return subprocess.run(command, env=env, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def peer(script, *args):
    return json.loads(output(sys.executable, HERE / script, *args))


@dataclass
class Run:
    seconds: float  # on the clock, from start to exit
    cost: dict[str, float]  # core-seconds of the first point's parts
    methods: dict[str, dict]


def ours(preset, *flags, workers=1, **keys):
    sets = [f"--set={key.replace('_', '.', 1)}={value}" for key, value in keys.items()]
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        output(PROGRAM, "run", preset, f"--workers={workers}", "--quiet", "--out", out, *flags, *sets)
        seconds = time.perf_counter() - start
        timing, results = (json.loads(Path(out, name).read_text())["points"][0] for name in ["timing.json", "results.json"])
        return Run(seconds, {part: cost["core_seconds"] for part, cost in timing.items()}, results["methods"])


@dataclass
class Scan:
    cpu_seconds: float  # of this process alone
    costs: list[dict[str, float]]  # core-seconds of each point's parts, on the clock, over all runs in the folder
    points: list[dict]


def children_cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def scan(preset, folder, overrides):
    """Runs a job on one worker, or goes on with the one in the folder."""
    start = children_cpu_seconds()
    output(PROGRAM, "run", preset, "--workers=1", "--quiet", "--out", folder, *(f"--set={o}" for o in overrides))
    cpu_seconds = children_cpu_seconds() - start
    timing, results = (json.loads(Path(folder, name).read_text())["points"] for name in ["timing.json", "results.json"])
    return Scan(cpu_seconds, [{part: cost["core_seconds"] for part, cost in p.items()} for p in timing], results)


def least(rounds, measure):
    """Calls measure, which returns times by name, and keeps the least of each. That is what a noisy machine can repeat."""
    found = [measure() for _ in range(rounds)]
    return {name: min(times[name] for times in found) for name in found[0]}
