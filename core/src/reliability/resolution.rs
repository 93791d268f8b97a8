//! Whether the runs bear out a probability that was integrated on a fitted law. Where they do not, a
//! limit stands in for it, or its confidence limits widen.

use super::probability::{Refined, misfit};
use super::reach::Reach;
use super::simulation::Simulated;
use crate::conditional::{Estimate, Nodes, TrainingSet};
use crate::math::linear::dot;
use crate::math::quantiles::quantile;
use crate::math::{binomial_limits, normal, pick, pick_rows, transposed};
use crate::results::Bounds;

/// No probability below this is resolved.
const LEAST: f64 = 1e-9;
/// So many runs in an event show where it begins.
const MARKING: usize = 3;

/// A margin this far below zero, in its deviations, is no near miss.
const CLEARLY: f64 = 0.3;

/// One bound as it is reported.
pub(super) struct End {
    pub(super) value: f64,
    pub(super) confidence: Bounds,
    pub(super) is_resolved: bool,
}

/// What the runs themselves say of an event.
pub(super) struct Counts<'a> {
    training: &'a TrainingSet<'a>,
    margin: &'a Estimate,
    /// Its margin in each run, and how many of these are in it.
    observed: &'a [f64],
    hits: usize,
    has_tails: bool,
}

impl<'a> Counts<'a> {
    pub(super) fn new(
        training: &'a TrainingSet<'a>,
        margin: &'a Estimate,
        observed: &'a [f64],
    ) -> Self {
        let hits = observed.iter().filter(|&&margin| margin > 0.0).count();
        Self {
            training,
            margin,
            observed,
            hits,
            has_tails: training.space.has_tails() || margin.law.is_random(),
        }
    }

    /// The probability that an event may have although no run saw it, with 95% confidence.
    fn unseen(&self) -> f64 {
        let TrainingSet { space, columns, .. } = self.training;
        let reached = if space.noise_count() == 0 {
            Reach::new(space, columns, space.seed).unseen()
        } else {
            1.0
        };
        (3.0 / self.training.trials() as f64).min(reached).clamp(LEAST, 1.0)
    }

    /// Whether the trend can be followed to where the event begins.
    fn is_followed(&self) -> bool {
        self.margin.is_decisive
            && (self.hits >= MARKING || self.margin.is_exact && !self.margin.has_atoms)
    }

    /// Whether atoms of the output keep the runs from showing where the event begins.
    pub(super) fn is_hidden(&self) -> bool {
        self.margin.has_atoms && !self.is_followed()
    }

    /// The least probability of the fitted law's that the runs bear out.
    pub(super) fn least_resolved(&self) -> f64 {
        match (self.has_tails, self.is_followed(), self.hits) {
            (false, ..) => 0.0,
            (_, true, _) => LEAST,
            (_, _, 0) => f64::INFINITY,
            _ => 3.0 / self.training.trials() as f64,
        }
    }

    /// The probability of the failure modes that runs fell in and the trend does not have. Each is taken
    /// to begin at a plane, where the margin would reach zero if it rose evenly from the centre.
    pub(super) fn lost(&self) -> f64 {
        let TrainingSet { space, columns, explored, .. } = self.training;
        if !self.is_followed()
            || self.margin.is_exact
            || space.noise_count() > 0
            || !space.has_tails()
        {
            return 0.0;
        }
        let hits: Vec<usize> =
            (0..self.observed.len()).filter(|&run| self.observed[run] > 0.0).collect();
        let (columns, far) = (pick_rows(columns, &hits), vec![4.0; hits.len()]);
        let nodes = Nodes {
            columns: columns.iter().map(Vec::as_slice).collect(),
            residual: &far,
            chance: &far,
        };
        let (fitted, slack) =
            (self.margin.law.quantile.evaluate(&nodes), CLEARLY.max(2.0 * misfit(self.margin)));
        let (scores, usual) =
            (space.scores(&columns), quantile(&pick(self.observed, explored), 0.5).min(0.0));
        let tails: Vec<Vec<f64>> = space
            .coordinates
            .iter()
            .zip(scores)
            .filter(|pair| pair.0.has_tails())
            .map(|pair| pair.1)
            .collect();
        let lost = transposed(&tails, hits.len())
            .into_iter()
            .zip(&hits)
            .zip(fitted)
            .filter(|(_, fitted)| *fitted < -slack);
        let probability = |((point, &run), _): ((Vec<f64>, &usize), f64)| {
            let share =
                if self.margin.has_atoms { 0.75 } else { usual / (usual - self.observed[run]) };
            normal::cdf(-share * dot(&point, &point).sqrt())
        };
        lost.map(probability).fold(0.0, f64::max)
    }

    fn end(&self, refined: &Refined) -> End {
        let (trials, mut confidence) = (self.training.trials() as f64, refined.confidence);
        let p = if refined.value > 1.0 - 1e-3 * LEAST { 1.0 } else { refined.value };
        confidence.upper = confidence.upper.max(p);
        if !self.has_tails {
            // One value in every run says nothing of how near another was.
            let is_blind = self.margin.has_atoms
                && (self.hits == 0 || self.hits == self.observed.len())
                && !self.training.columns.is_empty();
            return End {
                value: p,
                confidence: if is_blind { Bounds { lower: 0.0, upper: 1.0 } } else { confidence },
                is_resolved: true,
            };
        }
        if !self.is_followed() || p < LEAST && self.hits < MARKING {
            let counted = if trials > 0.0 { binomial_limits(p, trials) } else { (0.0, 1.0) };
            let most = if self.hits > 0 || p * trials >= 3.0 { counted.1 } else { self.unseen() };
            let least =
                if self.training.space.is_aleatory() || self.hits == 0 { counted.0 } else { p };
            confidence =
                Bounds { lower: confidence.lower.min(least), upper: confidence.upper.max(most) };
        }
        if self.hits == self.observed.len() {
            confidence.lower = confidence.lower.min(1.0 - 3.0 / trials).max(0.0);
        }
        let is_resolved = p >= self.least_resolved();
        let confidence = Bounds {
            lower: if is_resolved { confidence.lower } else { 0.0 },
            upper: confidence.upper.max(LEAST),
        };
        End { value: p, confidence, is_resolved }
    }

    /// The two bounds from the fitted law's, or from those that were `simulated`, and
    /// how they were estimated in words.
    pub(super) fn settle(
        &self,
        refined: &[Refined; 2],
        simulated: &[Option<Simulated>; 2],
    ) -> ([End; 2], String) {
        let [mut lower, mut upper] = refined.each_ref().map(|one| self.end(one));
        let mut estimator = match (upper.is_resolved, self.margin.is_decisive, self.hits) {
            (false, _, 0) => "a limit, since no run fell in the event",
            (false, ..) => "a limit, since too few runs fell in the event",
            (true, _, hits) if hits == self.observed.len() => "every run fell in the event",
            (true, true, 0) => "the trend beyond the runs, none of which fell in the event",
            (true, true, _) => "sampling on the trend, with runs on both sides of the limit state",
            (true, false, _) => "the trend and its residual density",
        }
        .to_owned();
        let mut methods = Vec::new();
        for ((end, found), name) in
            [&mut lower, &mut upper].into_iter().zip(simulated).zip(["lower", "upper"])
        {
            let Some(Simulated { probability, confidence, is_complete, method, .. }) = found else {
                continue;
            };
            let is_resolved = *is_complete && *probability >= LEAST;
            let confidence = Bounds {
                lower: if is_resolved { confidence.lower } else { 0.0 },
                upper: confidence.upper.max(LEAST),
            };
            *end = End { value: *probability, confidence, is_resolved };
            methods.push((
                name,
                if is_resolved { method.clone() } else { format!("a limit, after {method}") },
            ));
        }
        match &methods[..] {
            [(_, first), (_, second)] if first == second => estimator.clone_from(first),
            [first, second] => {
                estimator = format!("{} for the lower bound; {} for the upper", first.1, second.1)
            }
            [(name, only)] => {
                estimator = format!("{only} for the {name} bound; otherwise {estimator}")
            }
            _ => {}
        }
        if !upper.is_resolved {
            upper.value = upper.confidence.upper;
        }
        lower.value = if lower.is_resolved { lower.value } else { 0.0 };
        ([lower, upper], estimator)
    }
}
