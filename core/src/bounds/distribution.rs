//! The functional of an output: its least and its greatest law, with their moments.
//!
//! Each probability level may have its own extreme. The search takes the mean, the deviation and the
//! quantiles of five groups of levels on each side, and keeps the points that any level needs.

use std::ops::Range;

use super::{AdmissibleSet, Envelope, Functional, Propagator, Resolution, Stage};
use crate::conditional::{ConditionalLaw, Estimate};
use crate::math::quantiles::{COARSE, or_infinite};
use crate::math::{Side, mean_and_std};
use crate::optimiser::Height;

/// The groups of coarse levels. Their guides come in pairs, the low side first; then those of the mean, of the
/// deviation and of each level.
const GROUPS: [Range<usize>; 5] = [3..11, 11..17, 17..22, 22..28, 28..36];
const STD: usize = 2 * GROUPS.len() + 2;
/// A Dirac is searched as if it had this share of the deviation of all runs.
const DIRAC: f64 = 5e-3;

pub(crate) struct Distribution<'a> {
    estimate: &'a Estimate,
    propagator: Propagator<'a>,
    has_deviation: bool,
}

impl<'a> Distribution<'a> {
    /// That of the quantiles and the mean.
    pub(crate) fn new(set: AdmissibleSet<'a>, estimate: &'a Estimate) -> Self {
        Self { estimate, propagator: Propagator::new(set, estimate.laws()), has_deviation: false }
    }

    /// The same with sharp bounds on the deviation too.
    pub(crate) fn with_deviation(self) -> Self {
        Self { propagator: self.propagator.with_deviation(), has_deviation: true, ..self }
    }

    /// The side that each of the first few sought guides pushes the quantiles to.
    pub(crate) fn sides() -> impl Iterator<Item = Side> {
        Side::BOTH.into_iter().cycle().take(2 * GROUPS.len())
    }
}

impl<'a> Functional<'a> for Distribution<'a> {
    type Value = Envelope;

    const PRECISION: f64 = 0.002;

    fn question(&self) -> (&AdmissibleSet<'a>, &'a Estimate) {
        (&self.propagator.set, self.estimate)
    }

    fn within(&self, set: AdmissibleSet<'a>) -> Self {
        Self { propagator: self.propagator.within(set), ..*self }
    }

    fn guides(&self, law: &ConditionalLaw, unknowns: &[f64]) -> Vec<Height> {
        let enclosure = self.propagator.enclosure(law, unknowns, Resolution::Coarse);
        let quantiles = enclosure.ends.each_ref().map(|end| end.at_each(&COARSE));
        // The slack at a level is a share of the slope of the quantiles about it, more in the tails.
        let slack = |side: usize, level: usize, reach: usize| {
            let [from, to] = [level.saturating_sub(reach), (level + reach).min(COARSE.len() - 1)];
            let slope = (quantiles[side][to] - quantiles[side][from]) / (0.2 * (to - from) as f64);
            let is_known = slope > 0.0 && or_infinite(slope).is_finite();
            let score = 0.2 * (level as f64 - (COARSE.len() / 2) as f64);
            let slope = if is_known { slope } else { DIRAC * self.estimate.spread };
            Self::PRECISION * slope * (1.0 + 0.5 * score.powi(4))
        };
        let pair = |level: usize, reach: usize, value: &dyn Fn(usize) -> f64| {
            [0, 1].map(|side| Height {
                value: Side::BOTH[side].sign() * value(side),
                slack: slack(side, level, reach),
            })
        };
        let groups = GROUPS.map(|group| {
            let middle = group.start.midpoint(group.end - 1);
            pair(middle, 6, &|side| mean_and_std(&quantiles[side][group.clone()]).0)
        });
        let std = enclosure.std.map(|std| if self.has_deviation { std } else { 0.0 });
        let moments =
            [enclosure.mean, std].map(|ends| pair(COARSE.len() / 2, 6, &|side| ends[side]));
        let levels = (0..COARSE.len()).map(|level| pair(level, 2, &|side| quantiles[side][level]));
        groups.into_iter().chain(moments).chain(levels).flatten().collect()
    }

    fn stages(&self) -> Vec<Stage> {
        let rest = (0..STD).filter(|guide| guide / 2 != 2).collect();
        // A shift moves the deviation of an output with atoms up and down again.
        let is_monotone = self.estimate.law.quantile.link().is_none();
        let deviation =
            self.has_deviation.then(|| Stage { guides: vec![STD, STD + 1], is_monotone });
        let quantiles = [vec![4, 5], rest].map(|guides| Stage { guides, is_monotone: true });
        quantiles.into_iter().chain(deviation).collect()
    }

    fn value(&self, law: &ConditionalLaw, unknowns: &[f64], at: Resolution) -> Envelope {
        Envelope::at(
            &self.propagator.admitted(law, unknowns, at),
            self.propagator.enclosure(law, unknowns, at),
        )
    }
}
