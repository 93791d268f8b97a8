"""Timing programs, running studies, and the rows of the table."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ROOT = Path(__file__).resolve().parent.parent
RUNNER = (
    Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
    / "release/runner"
)

# A child's peak memory starts at its parent's, so a small process stands in between.
STOPWATCH = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, used = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Cost:
    """Seconds on the clock and of processor time, and peak memory in MB."""

    wall: float
    cpu: float
    memory: float


def cost_of(command: Sequence[str | Path], folder: Path) -> Cost:
    done = subprocess.run(
        [sys.executable, "-S", "-I", "-c", STOPWATCH, *command],
        cwd=folder,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return Cost(*map(float, done.stdout.split()))


@dataclass(frozen=True)
class Result:
    """A finished study."""

    folder: Path
    cost: Cost

    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text())

    def bounds(self, output: str, x: Array) -> Array:
        """The lower and the upper CDF at x."""
        table = np.genfromtxt(
            self.folder / f"{output}.pbox.csv", delimiter=",", names=True
        )
        return np.array(
            [np.interp(x, table["x"], table[side]) for side in ("lower", "upper")]
        )


def run_study(study: str, folder: Path, *options: str, repeats: int = 1) -> Result:
    """Runs the whole command, result files and report included, and keeps the quickest repeat."""
    results = []
    for _ in range(repeats):
        home = Path(tempfile.mkdtemp(dir=folder))
        (home / "study.ron").write_text(study)
        cost = cost_of([RUNNER, "study.ron", "--out", "out", *options], home)
        results.append(Result(home / "out", cost))
    return min(results, key=lambda result: result.cost.wall)


@contextmanager
def one_core() -> Iterator[None]:
    """Confines this thread, and the threads and processes that it starts, to one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def number(value: float) -> str:
    """Three digits, without an exponent."""
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def seconds(value: float) -> str:
    unit, size = (
        ("s", 1) if value >= 1 else ("ms", 1e-3) if value >= 1e-3 else ("µs", 1e-6)
    )
    return f"{number(value / size)} {unit}"


@dataclass(frozen=True)
class Row:
    """Our figure over another. A smaller ratio is always better for us."""

    what: str
    ours: str
    against: str
    ratio: float
    at_most: float | None = None

    def __str__(self) -> str:
        target = ""
        if self.at_most is not None:
            target = f"≤ {number(self.at_most)}" + (
                ", **missed**" if self.ratio > self.at_most else ""
            )
        return f"| {self.what} | {self.ours} | {self.against} | {number(self.ratio)} | {target} |"
