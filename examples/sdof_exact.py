"""Writes the analytical bounds for sdof.ron (the paper's Eqs. 28, 31 and 32) for `runner compare`.

The tables are exact-variance.csv and exact-stationary.csv, in the current folder.
"""

from collections.abc import Callable
from math import pi, sqrt
from pathlib import Path
from statistics import NormalDist

S0, ZETA = 1.0, 0.05
LAWS = [NormalDist(mean, std) for mean in (1.9, 2.1) for std in (0.1, 0.2)]
NORMAL = NormalDist()

# The two edge laws of omega, as nodes and weights of the trapezoidal rule in the normal score.
SCORES = [step / 50 for step in range(-350, 351)]
WEIGHTS = [NORMAL.pdf(score) / 50 for score in SCORES]
EDGES = [
    [pick(law.mean + law.stdev * z for law in LAWS) for z in SCORES]
    for pick in (min, max)
]


def variance_cdfs(x: float) -> list[float]:
    """The variance pi S0 / (2 zeta omega^3) falls as omega rises."""
    omega = (pi * S0 / (2 * ZETA * x)) ** (1 / 3)
    return [1 - law.cdf(omega) for law in LAWS]


def stationary_cdfs(x: float) -> list[float]:
    """At each x the normal CDF is monotone in omega, so the edge laws are the extremes."""
    scale = x / sqrt(pi * S0 / (2 * ZETA))
    return [
        sum(
            w * NORMAL.cdf(scale * omega**1.5)
            for w, omega in zip(WEIGHTS, edge, strict=True)
        )
        for edge in EDGES
    ]


def write(name: str, cdfs: Callable[[float], list[float]], values: list[float]) -> None:
    """One table: the least and the greatest of the CDFs at each value."""
    rows = [f"{x},{min(cdfs(x))},{max(cdfs(x))}\n" for x in values]
    Path(f"exact-{name}.csv").write_text("x,lower,upper\n" + "".join(rows))


if __name__ == "__main__":
    write("variance", variance_cdfs, [step / 100 for step in range(100, 3001)])
    write("stationary", stationary_cdfs, [step / 20 for step in range(-240, 241)])
