//! Copulas and ranges of correlation, against the copulas' own formulas.

use mpdem::model::from_fn;
use mpdem::results::EventBounds;
use mpdem::{Copula, Event, Study};

use crate::support::*;

const LEVEL: f64 = 0.01;

fn pair() -> Study {
    study(200).input("u", uniform(0.0, 1.0)).input("v", uniform(0.0, 1.0))
}

/// The probability that both inputs are below the level, which is C(level, level).
fn both_low(copula: Copula) -> EventBounds {
    let event = Event::AllOf(["a", "b"].map(|name| Event::Below(name.into(), LEVEL)).into());
    let model = from_fn(["u", "v"], ["a", "b"], |both| both);
    pair().copula("u", "v", copula).event("e", event).run(&model).unwrap().events.remove(0)
}

fn clayton(tau: f64) -> f64 {
    let theta = 2.0 * tau / (1.0 - tau);
    (2.0 * LEVEL.powf(-theta) - 1.0).powf(-1.0 / theta)
}

#[test]
fn each_copula_has_its_own_joint_tail() {
    // Frank's parameter for a τ of a half, and the value of Student's copula, are SciPy's.
    let (half, theta) = ((0.5, 0.5), 5.736282707f64);
    let frank = -((-theta * LEVEL).exp_m1().powi(2) / (-theta).exp_m1()).ln_1p() / theta;
    for (copula, exact) in [
        (Copula::clayton(half), clayton(0.5)),
        (Copula::gumbel(half), LEVEL.powf(2f64.sqrt())),
        (Copula::frank(half), frank),
        (Copula::student_t(half, 4.0), 0.004323),
    ] {
        assert_near(both_low(copula.unwrap()).upper / exact, 1.0, 0.05);
    }
}

#[test]
fn a_range_of_tau_is_searched_like_an_interval() {
    let found = both_low(Copula::clayton((0.2, 0.6)).unwrap());
    assert_near(found.lower / clayton(0.2), 1.0, 0.05);
    assert_near(found.upper / clayton(0.6), 1.0, 0.05);
}

#[test]
fn a_range_of_correlation_bounds_the_law_of_a_sum() {
    let study = study(100).input("u", normal(0.0, 1.0)).input("v", normal(0.0, 1.0));
    let model = from_fn(["u", "v"], ["y"], |[u, v]| [u + v]);
    let results = study.correlation_within("u", "v", (-0.5, 0.7)).output("y").run(&model).unwrap();
    let exact =
        |x: f64| extent([-0.5, 0.7].into_iter().map(|r: f64| phi(x / (2.0 + 2.0 * r).sqrt())));
    assert_below(error(&results.outputs[0].pbox, (-5.0, 5.0), exact), 0.004);
}
