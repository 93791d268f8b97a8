"""The README's beam, which most tests study."""

import sys
from pathlib import Path

import mpdem

CHECKOUT = Path(__file__).resolve().parents[2]
RUNNER = Path(sys.executable).with_name("runner")
BEAM = {
    "inputs": {
        "load": mpdem.Random(mpdem.Normal(10, 1)),
        "stiffness": mpdem.Interval(4, 5),
    },
    "events": {"soft": mpdem.Above("deflection", 3.3)},
    "runs": 60,
}
BEAM_FILE = """(
    model: (plugin: "expression", params: (formulas: {"deflection": "load / stiffness"})),
    inputs: {"load": Random(Normal(mean: 10, std: 1)), "stiffness": Interval(4, 5)},
    events: {"soft": Above("deflection", 3.3)},
    method: Mpdem(runs: 60),
)"""
#: A solver that says when it has begun, and then takes ten minutes.
SLOW_SOLVER_FILE = """(
    model: (plugin: "external", params: (
        command: ["sh", "-c", "echo {{x}} > \\"$BEGUN\\"; sleep 600"],
        outputs: {"y": Regex(pattern: "(.*)")},
        parallel: 1,
    )),
    inputs: {"x": Interval(0, 1)},
)"""


def beam(load, stiffness):
    return {"deflection": load / stiffness}


def numbers(results):
    """All that two results of the same study must share."""
    summary = results.summary
    boxes = [
        {name: list(column) for name, column in output.pbox.items()}
        for output in results.outputs.values()
    ]
    return summary["events"], summary["outputs"], summary["model_runs"], boxes
