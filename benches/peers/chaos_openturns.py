"""OpenTURNS' sparse polynomial chaos: LARS, with the degree chosen by corrected leave-one-out."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import openturns as ot

from benches.harness import Array
from benches.problems import Problem

ot.Log.Show(ot.Log.NONE)
MOST_TERMS = 3500


def fit(
    problem: Problem, points: Array, responses: Array, _: Path
) -> Callable[[Array], Array]:
    laws = [ot.Normal()] * len(problem.normals) + [ot.Uniform()] * len(
        problem.intervals
    )
    families = [ot.HermiteFactory()] * len(problem.normals) + [
        ot.LegendreFactory()
    ] * len(problem.intervals)
    basis = ot.OrthogonalProductPolynomialFactory(families)
    x, y = ot.Sample(points), ot.Sample(responses[:, None])
    tried = []
    for degree in range(1, 15):
        terms = basis.getEnumerateFunction().getBasisSizeFromTotalDegree(degree)
        if terms > MOST_TERMS:
            break
        selection = ot.LeastSquaresMetaModelSelectionFactory(
            ot.LARS(), ot.CorrectedLeaveOneOut()
        )
        chaos = ot.FunctionalChaosAlgorithm(
            x,
            y,
            ot.JointDistribution(laws),
            ot.FixedStrategy(basis, terms),
            ot.LeastSquaresStrategy(selection),
        )
        chaos.run()
        tried.append(
            (min(chaos.getResult().getErrorHistory()), chaos.getResult().getMetaModel())
        )
        errors = [error for error, _ in tried]
        # The usual rule: stop when two degrees in a row bring no gain. A tiny error needs none.
        if np.argmin(errors) < degree - 2 or errors[-1] < 1e-7:
            break
    best = min(tried, key=lambda pair: pair[0])[1]
    return lambda new: np.ravel(best(new))
