//! The runs as witnesses: what they prove of a bound, whatever was fitted to them.
//!
//! Without randomness, a run lies in focal boxes of some total mass, its *plausibility*, and the
//! response reaches the run's output with at least that probability. With randomness, the runs made
//! under one admissible law are a sample whose CDF lies between the bounds.

use super::{AdmissibleSet, Envelope, Hull};
use crate::conditional::{Estimate, FittedLaw, TrainingSet};
use crate::input::{Grain, Kind};
use crate::math::quantiles::{Quantiles, or_infinite};
use crate::math::{Side, argsort, binomial_limits, pick};
use crate::results::{ErrorBudget, Source};

/// A sample strays this many standard errors, anywhere along its CDF, only once in some thousand.
const STRAYING: f64 = 4.0;
/// Fewer runs than this refute nothing.
const LEAST_SAMPLE: usize = 16;

pub(crate) struct Witnesses<'a> {
    training: &'a TrainingSet<'a>,
    /// Stretches of the study's runs that each follow one admissible law.
    samples: &'a [std::ops::Range<usize>],
}

/// What some samples show of a CDF.
pub(crate) struct Testimony(Vec<Vec<f64>>);

impl<'a> Witnesses<'a> {
    pub(crate) fn new(fitted: &'a FittedLaw<'a>) -> Self {
        Self { training: &fitted.training, samples: &fitted.samples }
    }

    /// The samples of an estimate's quantity. A Dirac has none.
    pub(crate) fn testimony(&self, estimate: &Estimate) -> Testimony {
        let Self { training, samples } = *self;
        let within = |runs: &std::ops::Range<usize>| {
            let [first, end] = [runs.start, runs.end]
                .map(|place| training.places.partition_point(|&own| own < place));
            // The runs that failed would be missing from it.
            (end - first == runs.len()).then(|| (first..end).collect())
        };
        let mut samples: Vec<Vec<usize>> = samples.iter().filter_map(within).collect();
        // Under intervals alone, all runs together follow a mixture of admissible laws.
        if training.space.those(|kind| kind.is_epistemic() && kind.has_score()).is_empty()
            && training.is_fair()
        {
            samples.push(training.weighted.iter().copied().filter(training.admitted()).collect());
        }
        let is_random = training.space.is_aleatory() || estimate.law.quantile.is_random();
        // They follow the laws as these were before anything was shown.
        samples
            .retain(|runs| is_random && estimate.law.given.is_none() && runs.len() >= LEAST_SAMPLE);
        let sorted = |runs: &Vec<usize>| {
            let own = pick(&estimate.observed, runs);
            pick(&own, &argsort(&own))
        };
        // One value that is fitted exactly could only refute the fit's rounding.
        let tells = |values: &Vec<f64>| estimate.error > 0.0 || values.first() != values.last();
        Testimony(samples.iter().map(sorted).filter(tells).collect())
    }

    /// Each run's plausibility, or none at all if anything is random.
    pub(crate) fn plausibilities(
        &self,
        admissible: &AdmissibleSet<'_>,
        estimate: &Estimate,
    ) -> Vec<f64> {
        let (space, training) = (admissible.space, self.training);
        let support = estimate.law.given.as_ref().map(|given| &given.support);
        if space.is_aleatory() || support.is_some() && !space.is_crisp() {
            return Vec::new();
        }
        let is_within = training.admitted();
        let is_admitted = |run: &usize| {
            is_within(run)
                && support
                    .is_none_or(|it| it.likelihoods[*run] >= (-0.5 * it.reach * it.reach).exp())
        };
        let mut plausibilities: Vec<f64> =
            (0..training.len()).map(|run| f64::from(is_admitted(&run))).collect();
        for (coordinate, column) in space.coordinates.iter().zip(&training.columns) {
            let ranges = &admissible.ranges[coordinate.unknowns.clone()];
            let elements: Vec<(f64, f64, f64)> = match (coordinate.kind, ranges) {
                (Kind::Constant, _) => continue,
                (Kind::Unknown, &[(low, high)]) => vec![(low, high, 1.0)],
                (_, []) if !coordinate.has_moments() => {
                    coordinate.ambiguity(&[], Grain::MEDIUM).certain_elements()
                }
                _ => Vec::new(),
            };
            for (plausibility, x) in plausibilities.iter_mut().zip(column) {
                *plausibility *= elements
                    .iter()
                    .filter(|one| (one.0..=one.1).contains(x))
                    .map(|one| one.2)
                    .sum::<f64>()
                    .min(1.0);
            }
        }
        plausibilities
    }

    /// Widens the envelope of a Dirac to hold what the runs prove.
    pub(super) fn widen(
        &self,
        set: &AdmissibleSet<'_>,
        estimate: &Estimate,
        envelope: &mut Envelope,
    ) {
        if estimate.law.quantile.is_random() {
            return;
        }
        let (values, enclosure) = (&estimate.observed, &envelope.whole);
        let plausibilities = self.plausibilities(set, estimate);
        let refutation = |side: Side| {
            let (own, mut wider, mut farthest) = (enclosure.side(side), enclosure.clone(), None);
            let signed: Vec<f64> = values.iter().map(|value| -side.sign() * value).collect();
            for run in argsort(&signed)
                .into_iter()
                .filter(|&run| plausibilities.get(run).is_some_and(|&p| p > 0.0))
            {
                // A level just inside the run's share, so that rounding does not put it on a jump.
                let share = plausibilities[run] * (1.0 - 1e-9);
                let level = if side == Side::Low { share } else { 1.0 - share };
                if side.sign() * (values[run] - wider.side(side).at(level)) > 0.0 {
                    let rest = own.at(f64::from(side == Side::Low));
                    let (level, ends) = match side {
                        Side::Low => (plausibilities[run], [values[run], rest.max(values[run])]),
                        Side::High => {
                            (1.0 - plausibilities[run], [rest.min(values[run]), values[run]])
                        }
                    };
                    let mut step = Quantiles::default();
                    let knots = [(0.0, level, ends[0]), (level, 1.0, ends[1])]
                        .into_iter()
                        .filter(|knot| knot.0 < knot.1);
                    knots.for_each(|(from, to, value)| {
                        [from, to].into_iter().for_each(|level| step.push(level, value))
                    });
                    wider.ends[side as usize] = wider.side(side).farther(&step, side);
                    farthest.get_or_insert(run);
                }
            }
            let mean = |law: &Quantiles| law.mean_of(|value| value);
            if or_infinite(wider.mean[side as usize]).is_finite() {
                wider.mean[side as usize] += side.farther(0.0, mean(wider.side(side)) - mean(own));
            }
            let (run, unknowns) = (farthest?, set.space.unknowns.iter());
            let unknowns: Vec<f64> =
                unknowns.map(|&(_, k)| self.training.columns[k][run]).collect();
            Some(Envelope::at(&unknowns, wider))
        };
        let wider: Vec<Envelope> = Side::BOTH.into_iter().filter_map(refutation).collect();
        wider.iter().for_each(|wider| envelope.widen(wider));
    }
}

impl Testimony {
    /// The limit to which samples move the outer `limit` of one side's CDF at `x`, if they refute it.
    pub(crate) fn refutation(&self, side: Side, x: f64, limit: f64) -> Option<f64> {
        let refutation = |sample: &Vec<f64>| {
            let (count, below) =
                (sample.len() as f64, sample.partition_point(|&value| value <= x) as f64);
            // The likelihood ratio keeps its law far out in the tails, where a standard error does not.
            let part = |seen: f64, p: f64| {
                if seen > 0.0 { seen * (seen / (count * p.max(1e-6))).ln() } else { 0.0 }
            };
            let is_refuted = side.sign() * (limit - below / count) > 0.0
                && 2.0 * (part(below, limit) + part(count - below, 1.0 - limit))
                    > STRAYING * STRAYING;
            let (least, most) = binomial_limits(below / count, count);
            is_refuted.then_some(side.opposite().farther(least, most))
        };
        self.0.iter().filter_map(refutation).reduce(|a, b| side.opposite().farther(a, b))
    }

    /// Widens the budget of one side's CDF at `x` to any sample that refutes it, and says whether one did.
    pub(super) fn check(&self, side: Side, x: f64, budget: &mut ErrorBudget) -> bool {
        let limit = self.refutation(side, x, budget.limit(side.opposite()));
        limit
            .inspect(|&limit| budget.reach(Source::Contradiction, side.opposite(), limit))
            .is_some()
    }
}
