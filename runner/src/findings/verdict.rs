//! Whether an event's probability meets its target, and what would decide it.

use mpdem::results::{Bounds, Confidence, EventBounds, Pinching};

use crate::numbers;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Met,
    Undecided,
    Missed,
}

impl Verdict {
    /// From the least and the greatest probability, numerical error included.
    fn of((least, most): (f64, f64), target: f64) -> Self {
        if most <= target {
            Self::Met
        } else if least > target {
            Self::Missed
        } else {
            Self::Undecided
        }
    }

    pub fn name(self) -> &'static str {
        ["met", "undecided", "missed"][self as usize]
    }
}

/// β = -Φ⁻¹(p), which is infinite at 0 and 1.
pub fn reliability_index(p: f64) -> f64 {
    if p <= 0.0 || p >= 1.0 {
        return f64::INFINITY.copysign(0.5 - p);
    }
    mpdem::Law::normal(0.0, 1.0).map_or(0.0, |normal| 0.0 - normal.quantile(p))
}

/// An event beside its target.
pub struct Judged<'a> {
    pub event: &'a EventBounds,
    pub target: f64,
    pub runs: usize,
    pub failed_runs: usize,
}

impl Judged<'_> {
    pub fn verdict(&self) -> Verdict {
        Verdict::of(
            (self.event.lower_confidence.lower, self.event.upper_confidence.upper),
            self.target,
        )
    }

    /// The stretches of a sweep in which the verdict is `wanted`, from row to row of its table.
    pub fn stretches(&self, wanted: Verdict) -> Vec<(f64, f64)> {
        let verdict = |(row, limits): (&(f64, Bounds), &Confidence)| {
            (row.0, Verdict::of((limits.lower.lower, limits.upper.upper), self.target))
        };
        let rows: Vec<_> =
            self.event.sweep.iter().zip(&self.event.sweep_confidence).map(verdict).collect();
        rows.chunk_by(|a, b| a.1 == b.1)
            .filter(|rows| rows[0].1 == wanted)
            .map(|rows| (rows[0].0, rows[rows.len() - 1].0))
            .collect()
    }

    /// The runs in all that would about decide it, if numerical error alone leaves it undecided. What
    /// failed runs add to the upper bound does not fall with more runs.
    pub fn runs_needed(&self) -> Option<usize> {
        let (lower, upper, target) = (self.event.lower, self.event.upper, self.target);
        let (least, most) = (self.event.lower_confidence.lower, self.event.upper_confidence.upper);
        // A limit falls as 1 / runs, and the doubt about an estimate as its square root.
        let factor = if self.verdict() != Verdict::Undecided || !self.event.sweep.is_empty() {
            return None;
        } else if self.failed_runs > 0 && lower <= target {
            return None;
        } else if !self.event.upper_resolved {
            most / target
        } else if upper < target {
            ((most / upper).ln() / (target / upper).ln()).powi(2)
        } else if lower > target {
            ((lower - least) / (lower - target)).powi(2)
        } else {
            return None;
        };
        Some(numbers::round(self.runs as f64 * (1.2 * factor).clamp(1.3, 1e6), 2) as usize)
    }

    /// What would decide an undecided event, in words.
    pub fn remedy(&self) -> Option<String> {
        if self.verdict() != Verdict::Undecided || !self.event.sweep.is_empty() {
            return None;
        }
        let ranking = &self.event.pinching;
        Some(match (self.runs_needed(), Pinching::leader(ranking)) {
            (Some(runs), _) => {
                format!("About {} in all should decide it.", numbers::count(runs, "run"))
            }
            (None, _) if self.failed_runs > 0 => {
                "Mend the failed runs first: each might have been in the event, so they raise its upper bound.".to_owned()
            }
            (None, leader) => {
                let best = leader.map_or("The inputs must be known better".to_owned(), |best| {
                    format!(
                        "Knowing {} would narrow the bounds most, by {}",
                        best.input,
                        numbers::percent(best.reduction)
                    )
                });
                let (lower, upper) = (self.event.lower_confidence, self.event.upper_confidence);
                let runs = if lower.upper <= self.target && self.target < upper.lower {
                    "so more runs cannot decide it"
                } else {
                    "but within the numerical error of one, so more runs may yet decide it"
                };
                format!("The target lies between the bounds, {runs}. {best}.")
            }
        })
    }
}
