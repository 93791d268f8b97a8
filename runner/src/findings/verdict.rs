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

    /// Whether the bound over the whole sweep passes the target by a peak that no row of its table shows.
    pub fn has_hidden_peak(&self) -> bool {
        let limits = self.event.sweep_confidence.iter().map(|limits| limits.upper.upper);
        let whole = self.event.upper_confidence;
        limits.reduce(f64::max).is_some_and(|most| {
            whole.upper > self.target && (most <= self.target || most < whole.lower)
        })
    }

    /// The stretches of a sweep in which the verdict is `wanted`, from row to row of its table.
    pub fn stretches(&self, wanted: Verdict) -> Vec<(f64, f64)> {
        if wanted == Verdict::Met && self.has_hidden_peak() {
            return Vec::new();
        }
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
        let is_held_open = self.failed_runs > 0 && lower <= target;
        if self.verdict() != Verdict::Undecided || !self.event.sweep.is_empty() || is_held_open {
            return None;
        }
        // A limit falls as 1 / runs, and the doubt about an estimate as its square root.
        let factor = if !self.event.upper_resolved {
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
        if self.has_hidden_peak() {
            return Some(format!(
                "Somewhere between the values of the table the probability may reach {}. Raise `runs`, or sweep narrower ranges.",
                numbers::probability_ends(0.0, self.event.upper_confidence.upper)[1]
            ));
        } else if self.verdict() != Verdict::Undecided || !self.event.sweep.is_empty() {
            return None;
        }
        if let Some(runs) = self.runs_needed() {
            return Some(format!("About {} in all should decide it.", numbers::count(runs, "run")));
        }
        let (lower, upper) = (self.event.lower_confidence, self.event.upper_confidence);
        let cause = if self.failed_runs > 0 {
            "Mend the failed runs first: each might have been in the event, so they raise its upper bound."
        } else if lower.upper <= self.target && self.target < upper.lower {
            "The target lies between the bounds, so more runs cannot decide it."
        } else {
            "The target lies between the bounds, but within the numerical error of one, so more runs may yet decide it."
        };
        Some(match Pinching::leader(&self.event.pinching).filter(|best| best.reduction >= 0.01) {
            Some(best) => format!(
                "{cause} Knowing {} would narrow the bounds most, by {}.",
                best.input,
                numbers::percent(best.reduction)
            ),
            None if self.failed_runs > 0 => cause.to_owned(),
            None => format!("{cause} Knowing the inputs better would narrow the bounds."),
        })
    }
}
