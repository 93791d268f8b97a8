//! The runs as witnesses: what they prove of a bound, whatever was fitted to them.
//!
//! Without randomness, a run lies in focal boxes of some total mass, its *plausibility*, and the
//! response reaches the run's output with at least that probability. With randomness, the runs made
//! under one admissible law are a sample whose CDF lies between the bounds.

use std::ops::Range;

use super::{AdmissibleSet, Enclosure};
use crate::conditional::TrainingSet;
use crate::input::{Grain, Kind};
use crate::math::quantiles::{Quantiles, or_infinite};
use crate::math::{Side, argsort, pick};

/// A sample strays this many standard errors, anywhere along its CDF, only once in some thousand.
const STRAYING: f64 = 4.0;
/// Fewer runs than this refute nothing.
const LEAST_SAMPLE: usize = 16;

pub(crate) struct Witnesses<'a> {
    training: &'a TrainingSet<'a>,
    /// Each sample's runs, among the training set's.
    samples: Vec<Vec<usize>>,
}

/// What some samples show of a CDF.
pub(crate) struct Testimony(Vec<Vec<f64>>);

impl<'a> Witnesses<'a> {
    /// `samples` are stretches of the study's runs.
    pub(crate) fn new(training: &'a TrainingSet<'a>, samples: &[Range<usize>]) -> Self {
        let within = |runs: &Range<usize>| {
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
        samples.retain(|runs| runs.len() >= LEAST_SAMPLE);
        Self { training, samples }
    }

    /// The samples of a quantity that has these values in the runs.
    pub(crate) fn testimony(&self, values: &[f64]) -> Testimony {
        let sorted = |runs: &Vec<usize>| {
            let own = pick(values, runs);
            pick(&own, &argsort(&own))
        };
        Testimony(self.samples.iter().map(sorted).collect())
    }

    /// Each run's plausibility, or none at all if anything is random.
    pub(crate) fn plausibilities(&self, admissible: &AdmissibleSet<'_>) -> Vec<f64> {
        let (space, training) = (admissible.space, self.training);
        if space.is_aleatory() {
            return Vec::new();
        }
        let is_admitted = training.admitted();
        let mut plausibilities: Vec<f64> =
            (0..training.len()).map(|run| f64::from(is_admitted(&run))).collect();
        for (coordinate, column) in space.coordinates.iter().zip(&training.columns) {
            let ranges = &admissible.ranges[coordinate.unknowns.clone()];
            let elements: Vec<(f64, f64, f64)> = match (coordinate.kind, ranges) {
                (Kind::Constant, _) => continue,
                (Kind::Unknown, &[(low, high)]) => vec![(low, high, 1.0)],
                (_, []) if !coordinate.has_moments() => {
                    coordinate.ambiguity(&[], Grain::MEDIUM, &[]).certain_elements()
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

    /// For each side on which runs with these values refute an enclosure, the unknowns of the farthest
    /// of them and the enclosure that holds them all.
    pub(super) fn refutations(
        &self,
        admissible: &AdmissibleSet<'_>,
        values: &[f64],
        enclosure: &Enclosure,
    ) -> Vec<(Vec<f64>, Enclosure)> {
        let plausibilities = self.plausibilities(admissible);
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
            let run = farthest?;
            Some((
                admissible
                    .space
                    .unknowns
                    .iter()
                    .map(|&(_, k)| self.training.columns[k][run])
                    .collect(),
                wider,
            ))
        };
        Side::BOTH.into_iter().filter_map(refutation).collect()
    }
}

impl Testimony {
    /// The confidence limits of one side's CDF at `x`, moved out to any sample that refutes them.
    pub(crate) fn widen(&self, side: Side, x: f64, (mut low, mut high): (f64, f64)) -> (f64, f64) {
        for sample in &self.0 {
            let (count, below) =
                (sample.len() as f64, sample.partition_point(|&value| value <= x) as f64);
            let (share, limit) =
                (below / count, if side == Side::Low { high } else { low }.clamp(0.0, 1.0));
            // The likelihood ratio keeps its law far out in the tails, where a standard error does not.
            let part = |seen: f64, p: f64| {
                if seen > 0.0 { seen * (seen / (count * p.max(1e-6))).ln() } else { 0.0 }
            };
            let is_refuted =
                2.0 * (part(below, limit) + part(count - below, 1.0 - limit)) > STRAYING * STRAYING;
            if is_refuted && side.sign() * (limit - share) > 0.0 {
                let (least, most) = crate::math::binomial_limits(share, count);
                (low, high) = if side == Side::Low { (low, most) } else { (least, high) };
            }
        }
        (low, high)
    }
}
