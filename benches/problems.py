"""Formula problems whose bounds are known, and how bounds are taken from a peer's surrogate.

Each response grows with one function of its intervals, so two epistemic points attain both bounds.
The reference is the CDF at those points, from 2^20 Sobol samples.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import optimize, stats

from benches.harness import Array

FUNCTIONS = {
    name: getattr(np, name) for name in ("sin", "cos", "exp", "sqrt", "sign", "pi")
}


def sobol(count: int, dimension: int, seed: int = 0) -> Array:
    """The first `count` points of a scrambled sequence."""
    sequence = stats.qmc.Sobol(dimension, seed=seed)
    return np.array(sequence.random_base2((count - 1).bit_length())[:count])


def cdf(values: Array, x: Array) -> Array:
    return np.asarray(np.searchsorted(np.sort(values), x, side="right") / values.size)


@dataclass(frozen=True)
class Problem:
    """A formula of normal inputs (mean, std) and intervals (low, high).

    A point is a row of standard coordinates: standard normal ones, and then -1 to 1 for each interval.
    """

    name: str
    formula: str
    normals: dict[str, tuple[float, float]]
    intervals: dict[str, tuple[float, float]]
    highest_at: list[float]
    lowest_at: list[float]
    runs: int

    def study(self) -> str:
        inputs = [
            f'"{k}": Random(Normal(mean: {m}, std: {s}))'
            for k, (m, s) in self.normals.items()
        ]
        inputs += [f'"{k}": Interval{ends}' for k, ends in self.intervals.items()]
        return f"""(
            model: (plugin: "expression", params: (formulas: {{"y": "{self.formula}"}})),
            inputs: {{{", ".join(inputs)}}},
            method: Mpdem(runs: {self.runs}),
        )"""

    def __call__(self, points: Array) -> Array:
        scales = self.normals | {
            k: ((a + b) / 2, (b - a) / 2) for k, (a, b) in self.intervals.items()
        }
        values = {
            k: centre + scale * u
            for (k, (centre, scale)), u in zip(scales.items(), points.T, strict=True)
        }
        return np.asarray(eval(self.formula.replace("^", "**"), FUNCTIONS | values))

    def design(self, seed: int) -> Array:
        """The budget as Sobol points of the whole space."""
        unit, split = (
            sobol(self.runs, len(self.normals) + len(self.intervals), seed),
            len(self.normals),
        )
        return np.hstack([stats.norm.ppf(unit[:, :split]), 2 * unit[:, split:] - 1])

    def scatter(self, count: int, seed: int = 0) -> Array:
        """Sobol points of the normal inputs."""
        return np.asarray(
            stats.norm.ppf(sobol(count, len(self.normals), seed).clip(1e-12))
        )

    @cached_property
    def reference(self) -> tuple[Array, Array]:
        """Abscissae, and the lower and the upper CDF there."""
        low, high = np.array(list(self.intervals.values())).T
        ends = (2 * np.array([self.highest_at, self.lowest_at]) - low - high) / (
            high - low
        )
        responses = self(pairs(ends, self.scatter(2**20))).reshape(2, -1)
        x = np.quantile(responses, np.linspace(0.0005, 0.9995, 600))
        return x, np.array([cdf(values, x) for values in responses])

    def error(self, bounds: Callable[[Array], Array]) -> float:
        """The largest error of either bound."""
        x, exact = self.reference
        return float(abs(bounds(x) - exact).max())

    def extremes(self, surrogate: Callable[[Array], Array]) -> Callable[[Array], Array]:
        """A surrogate's CDFs where its mean is highest and lowest, which is all these problems need."""
        few, count = self.scatter(32), len(self.intervals)

        def means(thetas: Array) -> Array:
            return np.asarray(
                surrogate(pairs(np.atleast_2d(thetas), few))
                .reshape(-1, len(few))
                .mean(1)
            )

        starts = np.vstack(
            [list(product((-1, 1), repeat=count)), 2 * sobol(32, count) - 1]
        )
        at_starts = means(starts)

        def best(sign: int) -> Array:
            start = starts[np.argmin(sign * at_starts)]
            found = optimize.minimize(
                lambda theta: sign * means(theta)[0] / np.ptp(at_starts),
                start,
                bounds=[(-1, 1)] * count,
            )
            return np.asarray(found.x)

        responses = surrogate(
            pairs(np.array([best(-1), best(1)]), self.scatter(2**16))
        ).reshape(2, -1)
        return lambda x: np.array([cdf(values, x) for values in responses])


def pairs(thetas: Array, scatter: Array) -> Array:
    """Every aleatory point at each epistemic one."""
    return np.hstack(
        [np.tile(scatter, (len(thetas), 1)), np.repeat(thetas, len(scatter), axis=0)]
    )


PROBLEMS = [
    Problem(
        "oscillator",
        "2*f/(k1 + k2)*sin(sqrt((k1 + k2)/m)*t/2)",
        {"m": (1, 0.05), "k1": (1, 0.1), "k2": (0.1, 0.01), "t": (1, 0.1)},
        {"f": (0.6, 1.4)},
        [1.4],
        [0.6],
        runs=100,
    ),
    Problem(
        "resonance",
        "p/sqrt((1 - r^2)^2 + (2*z*r)^2) + e^2",
        {"p": (1, 0.15), "e": (0, 0.5)},
        {"r": (0.4, 1.5), "z": (0.2, 0.3)},
        [0.92**0.5, 0.2],
        [1.5, 0.3],
        runs=200,
    ),
    Problem(
        "six intervals",
        "a*exp(b) + cos(2*c) - (d - 0.3)^2 + 0.5*g*h + 0.4*u + 0.1*v^2",
        {"u": (0, 1), "v": (0, 1)},
        {
            "a": (0.5, 1),
            "b": (0, 1),
            "c": (-0.5, 1),
            "d": (0, 1),
            "g": (0, 1),
            "h": (1, 2),
        },
        [1, 1, 0, 0.3, 1, 2],
        [0.5, 0, 1, 1, 0, 1],
        runs=400,
    ),
    Problem(
        "snap-through",
        "0.5*load + u + 1.5*sign(load - limit)",
        {"load": (5, 1), "u": (0, 0.6)},
        {"limit": (4.5, 6)},
        [4.5],
        [6],
        runs=1000,
    ),
]
