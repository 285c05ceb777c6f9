"""Writes the tables of the presets gmm40 and regression beside this file, and prints the regression's exact answers.

It draws only from random.random, which gives the same numbers in every release of Python.
"""

import math
import random
from pathlib import Path
from statistics import NormalDist

DECIMALS = 4


def write(name, header, rows):
    lines = [header] + [",".join(f"{v:.{DECIMALS}f}" for v in row) for row in rows]
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


def gmm40():
    """The centres of 40 Gaussians, uniform on [-40, 40]^2."""
    uniform = random.Random(40).random
    write("gmm40.csv", "cx,cy", [(80 * uniform() - 40, 80 * uniform() - 40) for _ in range(40)])


def regression(rows=1000, noise=0.5, prior_width=10):
    """Points about the line y = 1 + 2 t. With Gaussian priors and known noise, the posterior is Gaussian too."""
    uniform = random.Random(1000).random
    times = [round(4 * uniform(), DECIMALS) for _ in range(rows)]
    points = [(t, round(NormalDist(1 + 2 * t, noise).inv_cdf(uniform()), DECIMALS)) for t in times]
    write("regression.csv", "t,y", points)

    def weighted(term):
        return math.fsum(term(t, y) for t, y in points) / noise**2

    # The posterior has the precision matrix [[aa, ab], [ab, bb]], and that times its mean is (ya, yb).
    aa = rows / noise**2 + prior_width**-2
    ab = weighted(lambda t, y: t)
    bb = weighted(lambda t, y: t * t) + prior_width**-2
    ya, yb = weighted(lambda t, y: y), weighted(lambda t, y: t * y)
    determinant = aa * bb - ab**2
    a, b = (bb * ya - ab * yb) / determinant, (aa * yb - ab * ya) / determinant
    log_z = -0.5 * (
        rows * math.log(2 * math.pi * noise**2)
        + math.log(prior_width**4 * determinant)
        + weighted(lambda t, y: y * y)
        - a * ya
        - b * yb
    )
    print(f"log Z = {log_z:.4f}")
    print(f"a = {a:.6f} with the deviation {math.sqrt(bb / determinant):.6f}")
    print(f"b = {b:.6f} with the deviation {math.sqrt(aa / determinant):.6f}")


gmm40()
regression()
