"""Dakota's polynomial chaos by compressed sensing, with the order chosen by cross-validation."""

import math
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from numpy.polynomial.legendre import legvander

from benches.harness import Array
from benches.problems import Problem

MOST_TERMS = 500

INPUT = """
method polynomial_chaos askey
  expansion_order {order} collocation_points 0 orthogonal_matching_pursuit cross_validation
  import_build_points_file 'runs.dat' freeform
  export_expansion_file 'chaos.dat'
  seed 1 output silent
variables
  normal_uncertain {normals} means {normals}*0 std_deviations {normals}*1
  uniform_uncertain {intervals} lower_bounds {intervals}*-1 upper_bounds {intervals}*1
interface fork analysis_drivers 'false'
responses response_functions 1 no_gradients no_hessians
"""


def fit(
    problem: Problem, points: Array, responses: Array, folder: Path
) -> Callable[[Array], Array]:
    normals, intervals = len(problem.normals), len(problem.intervals)
    order = max(
        p for p in range(1, 13) if math.comb(normals + intervals + p, p) <= MOST_TERMS
    )
    np.savetxt(folder / "runs.dat", np.column_stack([points, responses]))
    text = INPUT.format(order=order, normals=normals, intervals=intervals)
    (folder / "dakota.in").write_text(text)
    dakota = Path(sys.executable).with_name("dakota")
    subprocess.run([dakota, "dakota.in"], cwd=folder, check=True, capture_output=True)
    table = np.loadtxt(folder / "chaos.dat", ndmin=2)
    coefficients, degrees = table[:, 0], table[:, 1:].astype(int).T

    def surrogate(new: Array) -> Array:
        terms = np.ones((len(new), len(coefficients)))
        for k, column in enumerate(new.T):
            terms *= (hermevander if k < normals else legvander)(column, order)[
                :, degrees[k]
            ]
        return np.asarray(terms @ coefficients)

    return surrogate
