//! The paper's estimator: F(y | θ) as the joint density of the response and the epistemic inputs
//! over their marginal density (Eq. 11).

use rayon::prelude::*;

use super::detrended::Detrended;
use super::estimate::{Conditioner, Target};
use super::joint::{Discretisation, conditioned};
use super::residual::nodes;
use super::{ConditionalLaw, Estimate, Purpose, Tabulated, TrainingSet};
use crate::math::{Side, mean_and_std, pick, spread_out};
use crate::pdem::{JointDensity, LawTable};
use crate::results::Fit;
use crate::solver::PdeSolver;
use crate::surrogate::Champions;
use crate::surrogate::Subsampling;

/// The most nodes of a table: three along each of eight inputs.
const TABLE_NODES: f64 = 6562.0;
/// The unconditioned law stands in only where no run has any density at all.
const PRIOR_RUNS: f64 = 1e-100;

pub(super) struct Ratio<'a> {
    discretisation: Discretisation<'a>,
    joint: JointDensity,
    /// For a Dirac, which the ratio would blur.
    dirac: Detrended<'a>,
}

impl<'a> Ratio<'a> {
    pub(super) fn new(
        training: &TrainingSet<'_>,
        solver: &'a dyn PdeSolver,
        outputs: &'a [(String, usize)],
        champions: Option<&'a Champions>,
    ) -> Self {
        let dimensions = conditioned(training).len().max(1) + 1;
        let discretisation = Discretisation { solver, cells: solver.cells(), dimensions };
        let joint = discretisation.joint(training, outputs, &training.weighted);
        Self { discretisation, joint, dirac: Detrended::new(solver, outputs, champions) }
    }
}

impl Conditioner for Ratio<'_> {
    fn estimate(&self, training: &TrainingSet<'_>, target: &Target<'_>) -> Estimate {
        if !target.is_random {
            return self.dirac.estimate(training, target);
        }
        let (runs, outputs, coordinates) =
            (&training.weighted, self.dirac.outputs, conditioned(training));
        let (mut y, (mean, std)) = (pick(&target.y, runs), mean_and_std(&target.y));
        // Smoothing would put half of a run that only ties with a threshold into the event.
        let tie = |y: f64| {
            target.thresholds.iter().find(|threshold| threshold.0 == y).map(|threshold| threshold.1)
        };
        let has_ties = y.iter().any(|&y| tie(y).is_some());
        let away = std.max(1e-6 * mean.abs()).max(1e-100);
        y.iter_mut().for_each(|y| *y -= tie(*y).map_or(0.0, Side::sign) * away);
        let known = outputs.iter().position(|output| Some(output.1) == target.output && !has_ties);
        let own = || self.discretisation.response(&y, &pick(&training.probabilities, runs));
        let joint = if known.is_some() { self.joint.clone() } else { self.joint.with(own()) };
        let response = known.unwrap_or(self.joint.names().len());

        let per_axis = TABLE_NODES.powf(1.0 / coordinates.len().max(1) as f64) as usize;
        let axes: Vec<Vec<f64>> = coordinates
            .iter()
            .map(|&k| spread_out(&nodes(&pick(&training.columns[k], runs)), per_axis))
            .collect();
        let given: Vec<(usize, Vec<f64>)> = (outputs.len()..).zip(axes.clone()).collect();
        let law = |joint: &JointDensity| {
            let table =
                LawTable::new(axes.clone(), joint.conditional(response, &given, PRIOR_RUNS));
            ConditionalLaw::new(Tabulated {
                coordinates: coordinates.clone(),
                table,
                is_random: true,
            })
        };
        let subsampling = Subsampling::HALVES;
        let parts = if target.purpose == Purpose::Steering {
            Vec::new()
        } else {
            subsampling.subsamples(runs.len(), training.space.seed)
        };
        let names: Vec<&str> =
            coordinates.iter().map(|&k| &*training.space.coordinates[k].name).collect();
        let conditional = if names.is_empty() { "" } else { ", conditional on " };
        Estimate {
            law: law(&joint),
            replicates: parts.par_iter().map(|part| law(&joint.of_points(part))).collect(),
            subsampling,
            fit: Fit {
                trend: "none".into(),
                explained: 0.0,
                validation: Vec::new(),
                explained_with_motion: None,
                residual: format!("a density{conditional}{}", names.join(" and ")),
            },
            predicted: vec![mean; training.len()],
            errors: target.y.iter().map(|y| y - mean).collect(),
            observed: target.y.clone(),
            spread: std,
            error: 1.0,
            is_decisive: false,
            has_atoms: has_ties,
            is_biased: !coordinates.is_empty(),
            shares_noise: false,
            before: None,
        }
    }

    fn joint(&self, _: &TrainingSet<'_>) -> Option<JointDensity> {
        Some(self.joint.clone())
    }
}
