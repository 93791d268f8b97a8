"""Fitted laws, evidence and design points from Python, against SciPy."""

import mpdem
import numpy as np
import pytest
from scipy import stats

CORES = np.array([33.1, 35.1, 27.2, 35.4, 29.8, 31.9])


def probability(law, threshold):
    results = mpdem.run(
        lambda x: x, {"x": law}, events={"e": mpdem.Above("y", threshold)}, runs=60
    )
    return results.events["e"].upper


def test_a_fitted_law_gives_students_t_and_the_tolerance_limit():
    n, mean, std = len(CORES), CORES.mean(), CORES.std(ddof=1)
    predictive = stats.t(n - 1, mean, std * np.sqrt(1 + 1 / n))
    law = mpdem.Fitted(mpdem.Normal, values=CORES)
    assert probability(mpdem.Random(law), 50) == pytest.approx(predictive.sf(50), 0.02)
    limit = mean + std * stats.nct.ppf(0.975, n - 1, 3 * np.sqrt(n)) / np.sqrt(n)
    bounded = mpdem.ParametricPBox(mpdem.Fitted(["Normal"], CORES))
    assert probability(bounded, limit) == pytest.approx(stats.norm.sf(3), 0.03)


@pytest.mark.parametrize("one", [stats.gumbel_r(20, 3), stats.genextreme(-0.1, 20, 3)])
def test_extremes_of_any_scipy_law(one):
    greatest, least = (mpdem.Random(of(50, one)) for of in (mpdem.MaxOf, mpdem.MinOf))
    assert probability(greatest, 50) == pytest.approx(1 - one.cdf(50) ** 50, 0.02)
    assert probability(least, 17) == pytest.approx(one.sf(17) ** 50, 0.02)


def test_a_function_is_assessed_given_a_reading():
    results = mpdem.run(
        lambda r, s: {"capacity": r, "margin": r - s},
        {"r": stats.norm(10, 1), "s": stats.norm(5, 1)},
        events={"e": mpdem.Below("margin", 0)},
        targets={"e": mpdem.ReliabilityIndex(3.8)},
        given=[mpdem.Measured("capacity", [11.2, 10.8], std=2**0.5)],
        characteristic={"s": 0.98},
        runs=100,
    )
    event = results.events["e"]
    assert event.upper == pytest.approx(stats.norm.sf(5.5 / 1.5**0.5), 0.02)
    assert event.verdict == "met"
    assert event.design_point["s"].value == pytest.approx(5 + 5.5 / 1.5, 0.005)
    before = results.given.before.events["e"].upper
    assert before == pytest.approx(stats.norm.sf(5 / 2**0.5), 0.02)
