"""Ten times the size of a study, in one way at a time, on one thread."""

from collections.abc import Iterator
from pathlib import Path

from benches import frame
from benches.harness import Row, number, run_study, seconds

METHOD = "Mpdem(runs: 2000)"


def storeys(count: int) -> str:
    return frame.study(
        METHOD, f"masses: {[2.6e5] * count}, stiffnesses: {[2e7] * count}"
    )


def drifts(count: int) -> str:
    return frame.study(
        METHOD, outputs=", ".join(f'"drift[{i + 1}]"' for i in range(count))
    )


def formula(text: str, inputs: dict[str, str]) -> str:
    named = ", ".join(f'"{name}": {form}' for name, form in inputs.items())
    model = f'(plugin: "expression", params: (formulas: {{"y": "{text}"}}))'
    return f"(model: {model}, inputs: {{{named}}}, method: Mpdem(runs: 500))"


def inputs(count: int) -> str:
    """Half of them are random, and half are intervals."""
    forms = ("Random(Normal(mean: 0, std: 1))", "Interval(0, 1)")
    total = " + ".join(f"x{i} / {i + 1}" for i in range(count))
    return formula(
        f"exp(0.2 * ({total}))", {f"x{i}": forms[i % 2] for i in range(count)}
    )


def fuzzy(count: int) -> str:
    """The membership levels are always five, so it is the fuzzy inputs that grow."""
    total = " + ".join(f"x{i} / {i + 1}" for i in range(count))
    forms = {f"x{i}": "Fuzzy(Triangle(0, 0.5, 1))" for i in range(count)}
    return formula(
        f"exp(0.2 * (z + {total}))", forms | {"z": "Random(Normal(mean: 0, std: 1))"}
    )


def slices(count: int) -> str:
    return f"""(
        model: (plugin: "sdof", params: (duration: 10)),
        inputs: {{
            "omega": Random(Normal(mean: 2, std: 0.1)),
            "zeta": Interval(0.03, 0.08),
            "s0": Constant(0.01),
            "x0": Constant(0.3),
        }},
        outputs: ["displacement"],
        events: {{"excursion": EverOutside("displacement", -0.5, 0.5)}},
        time_slices: {count},
        method: {METHOD},
    )"""


def measure(folder: Path) -> Iterator[Row]:
    for what, small, large in (
        ("20,000 runs", frame.study(METHOD), frame.study("Mpdem(runs: 20000)")),
        ("10 outputs", drifts(1), drifts(10)),
        ("100 storeys", storeys(10), storeys(100)),
        ("10,000 steps", frame.study(METHOD), frame.study(METHOD, "step: 0.001")),
        ("40 inputs", inputs(4), inputs(40)),
        ("20 fuzzy inputs", fuzzy(2), fuzzy(20)),
        ("200 time slices", slices(20), slices(200)),
    ):
        before = run_study(small, folder, "--threads", "1", repeats=2).cost
        after = run_study(large, folder, "--threads", "1").cost
        tenth = f"a tenth: {seconds(before.cpu)}"
        yield Row(
            f"{what}: time", seconds(after.cpu), tenth, after.cpu / before.cpu, 12
        )
        tenth = f"a tenth: {number(before.memory)} MB"
        yield Row(
            f"{what}: memory",
            f"{number(after.memory)} MB",
            tenth,
            after.memory / before.memory,
            12,
        )
