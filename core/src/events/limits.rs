//! Whether the runs bear out an emulator's probability. Where they do not, a limit stands in for it.

use super::subset::Subset;
use crate::emulator::{Learnt, Teacher};
use crate::math::{binomial_limits, normal};
use crate::results::Bounds;

/// The deviation of the scores of a probe: a run that looks for an event in all tails at once.
pub(crate) const PROBE_WIDTH: f64 = 2.0;
/// No probability below this is resolved.
const LEAST: f64 = 1e-9;

/// What a study did about one event, beyond the runs that its emulator learns from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    /// The probes made.
    pub(crate) probes: usize,
    pub(crate) subset: Option<Subset>,
}

pub(super) struct End {
    pub(super) value: f64,
    pub(super) confidence: Bounds,
    pub(super) is_resolved: bool,
}

pub(super) struct Verdict {
    pub(super) lower: End,
    pub(super) upper: End,
    /// Whether the upper bound is the emulator's.
    pub(super) follows_emulator: bool,

    /// The least probability of the emulator's that the runs bear out.
    pub(super) least_resolved: f64,
    pub(super) estimator: String,
}

pub(super) struct Judge<'a> {
    evidence: &'a Evidence,
    /// The runs that follow the inputs' laws.
    trials: f64,
    /// Whether any run fell in the event, and any outside.
    hit: bool,
    /// Whether enough did to show where it begins.
    is_marked: bool,
    missed: bool,
    is_decisive: bool,
    is_exact: bool,
    has_tails: bool,
    is_aleatory: bool,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        teacher: &Teacher<'_>,
        learnt: &Learnt,
        margins: &[f64],
        evidence: &'a Evidence,
    ) -> Self {
        Self {
            evidence,
            trials: teacher.probabilities.iter().filter(|&&p| p > 0.0).count() as f64,
            hit: margins.iter().any(|&margin| margin > 0.0),
            is_marked: margins.iter().filter(|&&margin| margin > 0.0).count() >= 3,
            missed: margins.iter().any(|&margin| margin <= 0.0),
            is_decisive: learnt.is_decisive,
            is_exact: learnt.replicates.is_empty(),
            has_tails: teacher.space.has_tails() || learnt.emulator.is_random(),
            is_aleatory: teacher.space.is_aleatory(),
        }
    }

    /// The probability that an event may have although no run saw it, with 95% confidence.
    fn unseen(&self) -> f64 {
        let (counted, probes) = ((3.0 / self.trials).min(1.0), self.evidence.probes as f64);
        // A probe falls beyond a plane at the distance β with the probability Φ(-β / width).
        let probed = if probes >= 12.0 {
            normal::cdf(PROBE_WIDTH * normal::score(3.0 / probes))
        } else {
            1.0
        };
        counted.min(probed).max(LEAST)
    }

    fn least_resolved(&self) -> f64 {
        if !self.has_tails {
            0.0
        } else if self.is_decisive && (self.is_marked || self.is_exact) {
            LEAST
        } else if self.hit {
            3.0 / self.trials
        } else {
            f64::INFINITY
        }
    }

    fn end(&self, (p, mut confidence): (f64, Bounds)) -> End {
        let p = if p > 1.0 - 1e-3 * LEAST { 1.0 } else { p };
        confidence.upper = confidence.upper.max(p);
        if !self.has_tails {
            return End { value: p, confidence, is_resolved: true };
        }
        let is_followed = self.is_decisive && (self.is_marked || self.is_exact && p >= LEAST);
        if !is_followed {
            let counted = binomial_limits(p, self.trials);
            let most = if self.hit || p * self.trials >= 3.0 { counted.1 } else { self.unseen() };
            let least = if self.is_aleatory || !self.hit { counted.0 } else { p };
            confidence =
                Bounds { lower: confidence.lower.min(least), upper: confidence.upper.max(most) };
        }
        if !self.missed {
            confidence.lower = confidence.lower.min(1.0 - 3.0 / self.trials).max(0.0);
        }
        confidence.upper = confidence.upper.max(LEAST);
        let is_resolved = p >= self.least_resolved();
        End {
            value: p,
            confidence: Bounds {
                lower: if is_resolved { confidence.lower } else { 0.0 },
                ..confidence
            },
            is_resolved,
        }
    }

    /// The two bounds, from the emulator's with their confidence limits.
    pub(super) fn settle(&self, least: (f64, Bounds), greatest: (f64, Bounds)) -> Verdict {
        let (mut lower, mut upper) = (self.end(least), self.end(greatest));
        let mut estimator = match (upper.is_resolved, self.is_decisive, self.hit) {
            (false, _, false) => "a limit, since no run fell in the event",
            (false, _, true) => "a limit, since too few runs fell in the event",
            (true, true, true) => {
                "sampling on the trend, with runs on both sides of the limit state"
            }
            (true, true, false) => "the trend beyond the runs, none of which fell in the event",
            (true, false, _) => "the trend and its residual density",
        }
        .to_owned();
        if upper.is_resolved && self.hit && !self.missed {
            estimator = "every run fell in the event".into();
        }
        if let Some(subset) = &self.evidence.subset {
            let Subset { probability, confidence, levels, is_complete } = *subset;
            upper = End { value: probability, confidence, is_resolved: is_complete };
            estimator = match is_complete {
                true => format!(
                    "subset simulation on the model in {levels} levels, for the upper bound"
                ),
                false => format!(
                    "a limit, since {levels} levels of subset simulation did not reach the event"
                ),
            };
        }
        if !upper.is_resolved {
            upper.value = upper.confidence.upper;
        }
        // Two estimates of nearly the same probability may cross.
        lower.value = if lower.is_resolved { lower.value.min(upper.value) } else { 0.0 };
        lower.confidence.upper = lower.confidence.upper.min(upper.confidence.upper);
        lower.confidence.lower = lower.confidence.lower.min(lower.value);
        let follows_emulator = upper.is_resolved && self.evidence.subset.is_none();

        Verdict { lower, upper, follows_emulator, least_resolved: self.least_resolved(), estimator }
    }
}
