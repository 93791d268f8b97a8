"""Error against model runs for the paper's three examples: medians over seeds."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benches.harness import ROOT, Array, run_study
from examples.sdof_exact import stationary_cdfs

HEADER = "| Example | Runs | Default | `Ratio` | Double loop |"
SEEDS = 5
Reference = tuple[Array, Array]


def study(example: str, method: str) -> str:
    text = (ROOT / "examples" / f"{example}.ron").read_text()
    return re.sub(r"method: Mpdem\(.*\),", f"method: {method},", text)


def analytical(_example: str, _output: str, _folder: Path) -> Reference:
    x = np.linspace(-8, 8, 161)
    return x, np.sort([stationary_cdfs(value) for value in x]).T


def at_corners(example: str, output: str, folder: Path) -> Reference:
    """Both models are monotone in their intervals, so the vertex method converges to their bounds."""
    result = run_study(study(example, "Vertex(inner: 100000)"), folder, "--seed", "99")
    table = result.folder / f"{output}.pbox.csv"
    x = np.loadtxt(table, delimiter=",", skiprows=1, usecols=0)
    return x, result.bounds(output, x)


# With each, its output, its reference, the double loop's outer points, and the budgets.
EXAMPLES: list[
    tuple[str, str, Callable[[str, str, Path], Reference], int, list[int]]
] = [
    ("sdof", "stationary", analytical, 10, [50, 200, 800]),
    ("bouc-wen", "x_max", at_corners, 2, [200, 500, 2000, 8000]),
    ("crash-box", "internal_energy", at_corners, 4, [50, 100, 200, 800]),
]


def error(text: str, output: str, reference: Reference, folder: Path) -> str:
    """The largest error of either bound."""
    x, exact = reference
    results = (
        run_study(text, folder, "--seed", str(seed + 1)) for seed in range(SEEDS)
    )
    errors = [abs(result.bounds(output, x) - exact).max() for result in results]
    return f"{np.median(errors):.2g}"


def measure(folder: Path) -> Iterator[str]:
    for example, output, solve, outer, budgets in EXAMPLES:
        reference = solve(example, output, folder)
        for runs in budgets:
            methods = [
                f"Mpdem(runs: {runs})",
                f"Mpdem(runs: {runs}, conditioning: Ratio)",
                f"DoubleLoop(outer: {outer}, inner: {runs // outer})",
            ]
            errors = [
                error(study(example, method), output, reference, folder)
                for method in methods
            ]
            yield f"| `{example}`, `{output}` | {runs} | {' | '.join(errors)} |"
