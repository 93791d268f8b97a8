"""A function as the model."""

import functools
import math
import threading
from pathlib import Path

import mpdem
import numpy as np
import pytest
from scipy import stats
from support import BEAM, BEAM_FILE, beam, numbers

X = {"x": mpdem.Random(mpdem.Normal(0, 1))}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("out", [None, "out"])
def test_the_numbers_are_those_of_the_study_file(vectorized, out):
    Path("beam.ron").write_text(BEAM_FILE)
    ours = mpdem.run(beam, **BEAM, seed=7, vectorized=vectorized, out=out)
    assert numbers(ours) == numbers(mpdem.run("beam.ron", seed=7))
    soft = ours.events["soft"]
    assert soft.upper_lo <= stats.norm.sf(3.2) <= soft.upper_hi


def test_neither_the_order_of_the_inputs_nor_the_threads_matter():
    turned = BEAM | {"inputs": dict(reversed(BEAM["inputs"].items()))}
    first, second = mpdem.run(beam, **BEAM), mpdem.run(beam, **turned, threads=1)
    assert numbers(first) == numbers(second)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("out", [None, "out"])
def test_no_run_is_spent_on_learning_the_outputs(vectorized, out):
    made, threads = [], set()

    def model(load, stiffness):
        made.extend(np.atleast_1d(load))
        threads.add(threading.get_ident())
        if len(made) < 3:
            raise ValueError
        return {"both": np.stack([load, stiffness], -1), **beam(load, stiffness)}

    results = mpdem.run(model, **BEAM, vectorized=vectorized, out=out)
    assert list(results.outputs) == ["both[1]", "both[2]", "deflection"]
    assert made == list(results.tables["runs.csv"]["load"])
    assert len(made) == 60
    assert threads == {threading.get_ident()}


def test_a_lone_output_takes_the_one_name_that_the_study_uses():
    named = mpdem.run(lambda load, stiffness: load / stiffness, **BEAM)
    assert numbers(named) == numbers(mpdem.run(beam, **BEAM))
    assert list(mpdem.run(lambda x: x, X, runs=20).outputs) == ["y"]


@pytest.mark.parametrize("vectorized", [False, True])
def test_histories_and_vectors(vectorized):
    times = np.linspace(0, 2, 41)

    def swing(k):
        height = np.sum(k, axis=-1)[..., None] * np.sin(np.pi * times / 2)
        both = np.stack([height, -height], -2)
        return {"x": mpdem.History(times, height), "two": mpdem.History(times, both)}

    results = mpdem.run(
        swing,
        {"k": [stats.norm(1, 0.1), 0.5]},
        outputs=["two[2]"],
        events={"high": mpdem.EverAbove("x", 1.6)},
        runs=100,
        vectorized=vectorized,
    )
    high = results.events["high"]
    assert high.upper == pytest.approx(stats.norm.sf(1), abs=0.005)
    assert high.first_passage.upper[high.first_passage.time < 0.4].max() < 0.01
    means = [one.mean.lower for one in results.outputs["two[2]"].envelopes]
    assert min(means) == pytest.approx(-1.5, abs=0.02)


def test_every_kind_of_parameter():
    def model(a, /, b, count=3, mode="sum", *, c, **more):
        assert mode == "sum"
        return sum(a + b + c + more["d e"] for _ in range(count))

    inputs = {"a": mpdem.Interval(0, 1), "c": 10, "d e": 100}
    results = mpdem.run(functools.partial(model, b=0.5), inputs, runs=20)
    assert results.failed_runs == 0
    assert results.inputs["count"].default
    interval = results.outputs["y"].interval
    assert (interval.lower, interval.upper) == pytest.approx((331.5, 334.5))


def test_an_exception_is_a_failed_run_with_its_traceback():
    def fragile(x):
        if np.any(x > 1.5):
            raise ArithmeticError("<no> convergence")
        return x

    with pytest.warns(mpdem.StudyWarning, match="fail"):
        results = mpdem.run(fragile, X, runs=100)
    assert results.failed_runs == np.sum(results.tables["runs.csv"]["x"] > 1.5) > 0
    message = results.failures[0].message
    assert message.startswith("ArithmeticError: <no> convergence\nTraceback")
    assert "in fragile" in message
    assert "_parameters.py" not in message
    assert "&lt;no&gt;" in results.report
    assert numbers(mpdem.run(fragile, X, runs=100, vectorized=True)) == numbers(results)


@pytest.mark.parametrize(
    "failure",
    [math.nan, {"y": math.inf}, {"y": 1j}, {"y": np.ma.masked_array(1.0, True)}],
)
def test_what_is_no_real_number_fails_its_run(failure):
    results = mpdem.run(lambda x: failure if x > 1 else {"y": x}, X, runs=60)
    assert results.failed_runs == np.sum(results.tables["runs.csv"]["x"] > 1) > 0


def test_an_output_that_nothing_needs_fails_no_run():
    results = mpdem.run(lambda x: {"y": x, "z": math.nan}, X, outputs=["y"], runs=20)
    assert results.failed_runs == 0


@pytest.mark.parametrize("out", [None, "out"])
def test_a_function_that_always_fails_is_the_cause_of_the_error(out):
    with pytest.raises(mpdem.StudyError, match="KeyError") as caught:
        mpdem.run(lambda x: {}[x], X, runs=20, out=out)
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.parametrize(
    ("function", "vectorized", "words"),
    [
        (lambda x: None, False, "returned None for `y`"),
        (lambda x: {"y": "1.5"}, False, "returned a str for `y`"),
        (lambda x: (x, x), False, "name its outputs in a dict"),
        (lambda x: {}, False, "must name its outputs"),
        (lambda x: np.eye(2), False, r"shape \(2, 2\)"),
        (lambda x: {"y" if x > 0 else "z": x}, False, "same outputs in every run"),
        (lambda x: mpdem.History([0, 9 + x], [0, 1]), False, "other times"),
        (lambda x: mpdem.History([0, 1], [0, 1, 2]), False, r"must be \(2\)"),
        (lambda x: mpdem.History([1, 0], [0, 1]), False, "ascending"),
        (lambda x: x.max(), True, "for 20 runs at once"),
        (lambda x: np.array([x, x]), True, r"\(20, k\) for a vector"),
        (lambda x, z: x, False, "no default for `z`"),
        (lambda xx=1: xx, False, "no input `x`"),
    ],
)
def test_a_fault_of_the_function_ends_the_study(function, vectorized, words):
    with pytest.raises(mpdem.StudyError, match=words):
        mpdem.run(function, X, runs=20, vectorized=vectorized)


def test_a_misspelt_output_is_found_after_one_run():
    made = []
    with pytest.raises(mpdem.StudyError, match="did you mean `stress`"):
        mpdem.run(lambda x: made.append(x) or {"stress": x}, X, outputs=["stres"])
    assert len(made) == 1
