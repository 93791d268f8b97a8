"""How often a fitted law's bounds miss the truth, in data sets drawn from known laws."""

import itertools
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benches.harness import ROOT

HEADER = "| True law | Values | Data sets | Refused | Unsafe in all | Unsafe at worst | Target |"
CARGO_BENCH = ["cargo", "bench", "--quiet", "-p", "mpdem", "--bench", "coverage"]
#: The most data sets that may be unsafe, at any size, censoring and probability.
UNSAFE = 0.04


def measure(_: Path) -> Iterator[str]:
    printed = subprocess.check_output(CARGO_BENCH, cwd=ROOT, text=True)
    lines = (line.split("\t") for line in printed.splitlines())
    for law, group in itertools.groupby(lines, key=lambda cells: cells[0]):
        rows = [[int(cell) for cell in (cells[1], *cells[3:])] for cells in group]
        sizes, fitted, refused, *missed = zip(*rows, strict=True)
        sets = sum(fitted) + sum(refused)
        usual = sum(map(sum, missed)) / (len(missed) * sum(fitted))
        worst = max(max(row[3:]) / row[1] for row in rows)
        yield (
            f"| {law} | {min(sizes)} to {max(sizes)} | {sets} | {sum(refused) / sets:.1%} "
            f"| {usual:.1%} | {worst:.1%} | {'met' if worst <= UNSAFE else 'missed'} |"
        )
