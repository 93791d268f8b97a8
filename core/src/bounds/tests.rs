//! `bound` on laws that are formulas, against the definitions.

use std::sync::Arc;

use super::*;
use crate::Study;
use crate::fixtures::{estimate, interval, setup, standard_normal};
use crate::input::{Discrete, Evidence};
use crate::math::mixture::Component;
use crate::math::{Side, normal};
use crate::optimiser::Status;
use crate::results::{Source, Tightness};

#[test]
fn an_interval_is_optimised_outside_the_expectation() {
    let (setup, estimate) = (
        setup(Study::new(), &[interval(-1.0, 2.0), standard_normal()]),
        estimate(|x| (x[1] - x[0]).powi(2), &[]),
    );
    let mut functional = [Distribution::new(AdmissibleSet::new(&setup.space), &estimate)];
    let found = bound(&mut functional, Rigour::RESULT, &[]).remove(0);
    let mean = found.value.whole.mean;
    assert!((mean[0] - 1.0).abs() < 3e-3 && (mean[1] - 5.0).abs() < 3e-3, "{mean:?}");
    assert_eq!(
        (found.status, found.value.point(Envelope::MEAN, Side::High)),
        (Status::Confirmed, &[2.0][..])
    );
}

#[test]
fn a_needle_that_one_question_is_led_to_is_tried_for_its_neighbours() {
    // The second unknown widens the peak, which no scan could find where that is 0.
    let peak = |x: &[f64]| (-((x[0] - 0.4137) / (1e-5 + x[1])).powi(2)).exp() + 0.1 * x[2];
    let setup = setup(Study::new(), &[interval(0.0, 1.0), interval(0.0, 0.2), standard_normal()]);
    let (set, estimate) = (AdmissibleSet::new(&setup.space), estimate(peak, &[]));
    let at = |width: f64| Distribution::new(set.fixed(1, width), &estimate);
    let highest = |widths: &[f64]| {
        let mut functionals = Vec::from_iter(widths.iter().copied().map(at));
        bound(&mut functionals, Rigour::SERIES, &[])[0].value.whole.mean[1]
    };
    assert!(highest(&[2e-3]) < 1.01 && highest(&[0.0]) < 0.01 && highest(&[2e-3, 0.2]) > 0.99);
}

#[test]
fn the_budget_holds_the_replicates_scatter_and_sums_to_the_limit() {
    let (setup, estimate) = (
        setup(Study::new(), &[interval(0.0, 1.0), standard_normal()]),
        estimate(|x| x[0] + x[1], &[-0.1, 0.1]),
    );
    let mut functional = [Distribution::new(AdmissibleSet::new(&setup.space), &estimate)];
    let found = bound(&mut functional, Rigour::RESULT, &[]).remove(0);
    let budget = found.budget((Side::High, Scale::Response(1.0)), 0.165, |one| one.whole.mean[1]);
    // Student's 2.2 times the scatter, and an independent error of three quarters of that.
    assert!(
        (budget.part(Source::Fit) - 0.22).abs() < 1e-9
            && (budget.part(Source::Unseen) - 0.055).abs() < 1e-9
    );
    let sum = budget.parts().iter().fold(budget.value(), |sum, part| sum + part.1);
    assert!(
        (sum - budget.limit(Side::High)).abs() < 1e-12 && budget.part(Source::Integration) < 2e-3
    );
}

#[test]
fn evidence_gives_belief_and_plausibility_and_may_not_choose_by_a_random_input() {
    let evidence = Arc::new(Evidence::new([((-1.0, 1.0), 0.7), ((2.0, 3.0), 0.3)]).unwrap());
    let (setup, estimate) =
        (setup(Study::new(), &[evidence, standard_normal()]), estimate(|x| x[0] * x[1] - 1.0, &[]));
    let propagator = Propagator::new(AdmissibleSet::new(&setup.space), estimate.laws());
    let enclosure = propagator.enclosure(&estimate.law, &[], Resolution::Fine);
    let exact = [0.3 * normal::cdf(-0.5), 0.7 * normal::cdf(-1.0) + 0.3 * normal::cdf(-1.0 / 3.0)];
    assert!(
        enclosure.positive.iter().zip(exact).all(|(p, exact)| (p - exact).abs() < 1e-3),
        "{:?}",
        enclosure.positive
    );
    assert_eq!(enclosure.tightness[0], Tightness::Sharp);
}

#[test]
fn a_cubature_gives_each_value_of_a_discrete_law_its_probability() {
    let rare = Arc::new(Discrete::new([(0.0, 1.0 - 1e-7), (1e7, 1e-7)]).unwrap());
    let space = setup(Study::new(), &[rare, standard_normal()]).space;
    let cubature = Cubature::draw(&space, &[0, 1], 4096, &Component::plain(1.0), 1);
    let columns = cubature.columns(&[Pin::Free; 2], &[], |_| true);
    let mean: f64 = columns[0].iter().zip(&cubature.weights).map(|(x, weight)| x * weight).sum();
    assert!((mean / cubature.weights.iter().sum::<f64>() - 1.0).abs() < 0.01, "{mean}");
}
