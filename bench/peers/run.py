"""Times nhmc-batch beside other programs on one core, in turns, and prints the ratios.

    run.py PROGRAM
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
ROUNDS = 2


def best_blas():
    """Debian's OpenBLAS does not know newer CPUs, and falls back to slow kernels on them."""
    flags = Path("/proc/cpuinfo").read_text().split()
    env = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    for flag, core in [("avx2", "Haswell"), ("avx512dq", "SkylakeX")]:
        if flag in flags:
            env["OPENBLAS_CORETYPE"] = core
    return env | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def peer(script, *args):
    done = subprocess.run([sys.executable, HERE / script, *args], env=best_blas(), check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def ours(program, preset, **keys):
    """Returns the core-seconds of each part of the first point of a run, and its methods' results."""
    with tempfile.TemporaryDirectory() as out:
        sets = [f"--set={key.replace('_', '.', 1)}={value}" for key, value in keys.items()]
        subprocess.run([program, "run", preset, "--workers=1", "--quiet", "--out", out, *sets], check=True, stdout=subprocess.DEVNULL)
        costs = json.loads(Path(out, "timing.json").read_text())["points"][0]
        methods = json.loads(Path(out, "results.json").read_text())["points"][0]["methods"]
        return {part: cost["core_seconds"] for part, cost in costs.items()}, methods


def networks(program):
    print(f"{'':22}{'ours':>10}{'float64':>10}{'ratio':>7}{'float32':>10}{'ratio':>7}")
    for preset, steps, paths, more in [
        ("paper-dw4", 3, 20000, {}),
        ("paper-phi4", 2, 320, {"target_kappa": 0.27}),
        ("paper-su3", 30, 800, {}),
    ]:
        rounds = []
        for _ in range(ROUNDS):
            cost, _ = ours(program, preset, train_steps=steps, train_validation_paths=2, sample_paths=paths, sample_methods="snis", **more)
            mine = {"path": cost["snis"] / paths, "step": cost["train"] / steps}
            rounds.append([mine] + [peer("networks.py", preset, dtype, "2") for dtype in ["float64", "float32"]])
        for what in ["path", "step"]:
            mine, *theirs = [min(r[i][what] for r in rounds) for i in range(3)]
            print(f"{preset + ', ms/' + what:22}{1e3 * mine:10.4g}" + "".join(f"{1e3 * t:10.4g}{t / mine:7.2f}" for t in theirs), flush=True)


def forces(program):
    """Our forces are those of HMC in internal coordinates, with all else that its transitions do."""
    inputs, rounds = HERE / "../../internal/job/presets/inputs", []
    for _ in range(ROUNDS):
        cost, methods = ours(program, "ala4", sample_methods="hmc", sample_chains=8, sample_transitions=2000, sample_burn_in=0)
        rounds.append({"ours": cost["hmc"] / methods["hmc"]["force_evaluations"]} | peer("forces.py", inputs / "ala4.xml", inputs / "ala4.pdb"))
    best = {name: min(r[name] for r in rounds) for name in rounds[0]}
    for name, seconds in best.items():
        print(f"ala4, {name:10}{1e6 * seconds:8.2f} us/force{seconds / best['ours']:7.2f}")


if __name__ == "__main__":
    networks(sys.argv[1])
    forces(sys.argv[1])
