"""Dakota's optimiser around its first-order reliability method, on its own built-in models."""

import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

INPUT = """
environment top_method_pointer 'outer'
method id_method 'outer' model_pointer 'nested' conmin_mfd
model id_model 'nested' nested sub_method_pointer 'inner'
  variables_pointer 'design' responses_pointer 'goal'
  primary_response_mapping {objective} secondary_response_mapping {constraints}
variables id_variables 'design' {design}
responses id_responses 'goal' objective_functions 1
  nonlinear_inequality_constraints {count}
  nonlinear_inequality_lower_bounds {count}*{index} nonlinear_inequality_upper_bounds {count}*1e50
  analytic_gradients no_hessians

method id_method 'inner' model_pointer 'single' local_reliability mpp_search no_approx nip
  response_levels {count}*0 num_response_levels 0 {count}*1 compute reliabilities
  distribution {side}
model id_model 'single' single variables_pointer 'all' responses_pointer 'outputs'
variables id_variables 'all' {design} {random}
interface direct analysis_drivers '{driver}'
responses id_responses 'outputs' response_functions {outputs} {gradients} no_hessians
"""

#: For each model: its design values, its random inputs, its limit states and the side that fails.
MODELS = {
    "short_column": (
        ("b", "h"),
        (
            "normal_uncertain 2 means 500 2000 std_deviations 100 400 descriptors 'P' 'M' "
            "lognormal_uncertain 1 means 5 std_deviations 0.5 descriptors 'Y' "
            "uncertain_correlation_matrix 1 0.5 0 0.5 1 0 0 0 1"
        ),
        1,
        "cumulative",
    ),
    "cantilever": (
        ("w", "t"),
        (
            "normal_uncertain 4 means 4e4 2.9e7 500 1000 std_deviations 2000 1.45e6 100 100 "
            "descriptors 'R' 'E' 'X' 'Y'"
        ),
        2,
        "complementary",
    ),
}


def choose(
    driver: str,
    ranges: Mapping[str, tuple[float, float]],
    index: float,
    gradients: bool,
    folder: Path,
) -> tuple[dict[str, float], int]:
    """The design from the middle of the ranges, and the model runs that it took."""
    names, random, count, side = MODELS[driver]
    low, high = zip(*(ranges[name] for name in names), strict=True)
    design = (
        f"continuous_design 2 lower_bounds {low[0]} {low[1]} upper_bounds {high[0]} {high[1]} "
        f"initial_point {(low[0] + high[0]) / 2} {(low[1] + high[1]) / 2} "
        f"descriptors '{names[0]}' '{names[1]}'"
    )

    def row(place: int) -> str:
        """The statistics are each output's mean and deviation, and a limit state's index."""
        return " ".join(str(int(i == place)) for i in range(2 + 3 * count))

    text = INPUT.format(
        objective=row(0),
        constraints=" ".join(row(4 + 3 * i) for i in range(count)),
        design=design,
        random=random,
        count=count,
        outputs=count + 1,
        index=index,
        side=side,
        driver=driver,
        gradients="analytic_gradients"
        if gradients
        else "numerical_gradients fd_step_size 1e-6",
    )
    (folder / "dakota.in").write_text(text)
    dakota = Path(sys.executable).with_name("dakota")
    said = subprocess.check_output([dakota, "dakota.in"], cwd=folder, text=True)
    best = said.rsplit("Best parameters", 1)[1].split()
    runs = re.findall(r"evaluation summary.*?\((\d+) new", said)
    return {name: float(best[best.index(name) - 1]) for name in names}, int(runs[-1])
