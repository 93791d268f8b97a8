"""What a vectorised Python function costs beside `expression`, on the README's beam.

Both are timed within one interpreter, in turns, from `mpdem.run` to its results and report.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benches.harness import ROOT, Row, seconds

TIMING = """
import json, sys, time
import mpdem

def beam(load, stiffness):
    return {"deflection": load / stiffness}

formula = mpdem.Plugin("expression", {"formulas": {"deflection": "load / stiffness"}})
study = {
    "inputs": {"load": mpdem.Random(mpdem.Normal(10, 1)), "stiffness": mpdem.Interval(4, 5)},
    "events": {"soft": mpdem.Above("deflection", 3.3)},
    "runs": int(sys.argv[1]),
}

def timed(model):
    start = time.perf_counter()
    results = mpdem.run(model, **study, vectorized=callable(model))
    return time.perf_counter() - start, results.summary["events"]

turns = [(timed(beam), timed(formula)) for _ in range(7)]
if any(ours[1] != theirs[1] for ours, theirs in turns):
    sys.exit("the two models gave different numbers")
print(json.dumps([min(turn[side][0] for turn in turns) for side in (0, 1)]))
"""


def measure(folder: Path) -> Iterator[Row]:
    install = ["pip", "install", "--quiet", "--no-deps", "--target", str(folder)]
    subprocess.run([sys.executable, "-m", *install, ROOT], check=True)
    for runs in (200, 100_000):
        command = [sys.executable, "-c", TIMING, str(runs)]
        ours, theirs = json.loads(subprocess.check_output(command, cwd=folder))
        what = f"The beam as a vectorised Python function, {runs:,} runs"
        against = f"`expression`: {seconds(theirs)}"
        yield Row(what, seconds(ours), against, ours / theirs, 1.2)
