//! For the tests of single steps: a space of given inputs, and an estimate that is a formula.

use std::sync::Arc;

use crate::conditional::{ConditionalLaw, ConditionalQuantile, Estimate, Nodes};
use crate::input::{Interval, Random, UncertainInput};
use crate::model::Signature;
use crate::results::Fit;
use crate::setup::Setup;
use crate::surrogate::Subsampling;
use crate::{Law, Study};

pub(crate) fn interval(low: f64, high: f64) -> Arc<dyn UncertainInput> {
    Arc::new(Interval::new(low, high).unwrap())
}

pub(crate) fn standard_normal() -> Arc<dyn UncertainInput> {
    Arc::new(Random::new(Law::normal(0.0, 1.0).unwrap()))
}

/// A `study` with these inputs, which are named by their places, of a model with the output `y`.
pub(crate) fn setup(study: Study, inputs: &[Arc<dyn UncertainInput>]) -> Setup {
    let names = Vec::from_iter((0..inputs.len()).map(|k| k.to_string()));
    let study = names
        .iter()
        .zip(inputs)
        .fold(study, |study, (name, input)| study.shared_input(name, input.clone()));
    Setup::new(&study, &Signature::new(&names, ["y"]), |_| false).unwrap()
}

struct Formula<F>(F);

impl<F: Fn(&[f64]) -> f64 + Send + Sync> ConditionalQuantile for Formula<F> {
    fn uses(&self, _: usize) -> bool {
        true
    }

    fn is_random(&self) -> bool {
        false
    }

    fn evaluate(&self, at: &Nodes<'_>) -> Vec<f64> {
        let point = |i: usize| {
            Vec::from_iter(at.columns.iter().map(|column| crate::math::value_at(column, i)))
        };
        (0..at.residual.len()).map(|i| self.0(&point(i))).collect()
    }
}

/// The estimate that is a formula, with a replicate for each of some `shifts` of it.
pub(crate) fn estimate(
    formula: impl Fn(&[f64]) -> f64 + Copy + Send + Sync + 'static,
    shifts: &[f64],
) -> Estimate {
    let shifted = |&by: &f64| ConditionalLaw::new(Formula(move |x: &[f64]| formula(x) + by));
    Estimate {
        law: shifted(&0.0),
        replicates: shifts.iter().map(shifted).collect(),
        subsampling: Subsampling::HALVES,
        fit: Fit {
            trend: String::new(),
            explained: 1.0,
            explained_with_motion: None,
            validation: Vec::new(),
            residual: String::new(),
        },
        predicted: Vec::new(),
        errors: Vec::new(),
        observed: Vec::new(),
        spread: 1.0,
        error: 0.0,
        is_decisive: true,
        has_atoms: false,
        is_biased: false,
        shares_noise: false,
        before: None,
    }
}
