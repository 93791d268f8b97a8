"""The runs that a design takes and its true probabilities, beside Dakota's."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np

from benches.harness import Array, run_study
from benches.peers import design_dakota

HEADER = "| Problem | Program | Runs | Area | True probability over its target |"
SAMPLES = 20_000_000
BUDGETS = (100, 200)


def column(design: Mapping[str, float], z: Array) -> list[Array]:
    b, h, spread = design["b"], design["h"], math.sqrt(math.log(1.01))
    force, moment = 500 + 100 * z[0], 2000 + 200 * (z[0] + math.sqrt(3) * z[1])
    strength = 5 * np.exp(spread * z[2] - spread**2 / 2)
    return [1 - 4 * moment / (b * h * h * strength) - (force / (b * h * strength)) ** 2]


def cantilever(design: Mapping[str, float], z: Array) -> list[Array]:
    w, t = design["w"], design["t"]
    x, y = 500 + 100 * z[0], 1000 + 100 * z[1]
    stress = 600 * (y / t + x / w) / (w * t)
    tip = 4e6 * np.hypot(y / t**2, x / w**2) / (w * t * (2.9e7 + 1.45e6 * z[2]))
    return [4e4 + 2000 * z[3] - stress, 2.2535 - tip]


@dataclass(frozen=True)
class Problem:
    name: str
    ranges: dict[str, tuple[float, float]]
    index: float
    margins: Callable[[Mapping[str, float], Array], list[Array]]
    formulas: list[str]
    inputs: str
    rest: str = ""

    def study(self, runs: int) -> str:
        def each(text: str) -> str:
            pairs = enumerate(self.formulas)
            return ", ".join(text.format(i=i, formula=one) for i, one in pairs)

        design = "".join(f'"{k}": Design{ends}, ' for k, ends in self.ranges.items())
        formulas = f'"area": "{"*".join(self.ranges)}", ' + each('"g{i}": "{formula}"')
        events = each('"e{i}": Below("g{i}", 0)')
        targets = each(f'"e{{i}}": ReliabilityIndex({self.index})')
        return f"""(model: (plugin: "expression", params: (formulas: {{{formulas}}})),
            inputs: {{{design}{self.inputs}}}, {self.rest} events: {{{events}}},
            targets: {{{targets}}}, minimise: "area", method: Mpdem(runs: {runs}))"""

    def row(self, program: str, design: Mapping[str, float], runs: int) -> str:
        random = np.random.default_rng(1)
        batches = (random.standard_normal((4, SAMPLES // 20)) for _ in range(20))
        failing = [[np.mean(g < 0) for g in self.margins(design, z)] for z in batches]
        ratio = np.mean(failing, axis=0).max() / NormalDist().cdf(-self.index)
        area = math.prod(design.values())
        return f"| {self.name} | {program} | {runs} | {area:.4g} | {ratio:.2f} |"


def normal(name: str, mean: float, std: float) -> str:
    return f'"{name}": Random(Normal(mean: {mean}, std: {std})), '


PROBLEMS = [
    Problem(
        "short_column",
        {"b": (5, 15), "h": (15, 25)},
        2.5,
        column,
        ["1 - 4*m/(b*h^2*y) - (p/(b*h*y))^2"],
        normal("p", 500, 100)
        + normal("m", 2000, 400)
        + '"y": Random(LogNormal(mean: 5, std: 0.5))',
        'correlations: [("p", "m", 0.5)],',
    ),
    Problem(
        "cantilever",
        {"w": (1, 4), "t": (1, 4)},
        3,
        cantilever,
        [
            "r - 600*(y/t + x/w)/(w*t)",
            "2.2535 - 4e6*sqrt((y/t^2)^2 + (x/w^2)^2)/(w*t*modulus)",
        ],
        normal("r", 4e4, 2000)
        + normal("modulus", 2.9e7, 1.45e6)
        + normal("x", 500, 100)
        + normal("y", 1000, 100),
    ),
]


def measure(folder: Path) -> Iterator[str]:
    for problem in PROBLEMS:
        for runs in BUDGETS:
            summary = run_study(problem.study(runs), folder).summary()
            program = "mpdem" if summary["design"]["feasible"] else "mpdem, not met"
            yield problem.row(program, summary["design"]["values"], runs)
        for gradients, how in ((True, "with gradients"), (False, "by differences")):
            chosen = design_dakota.choose(
                problem.name, problem.ranges, problem.index, gradients, folder
            )
            yield problem.row(f"Dakota, {how}", *chosen)
