//! What a structure has shown, in the numbers that are read from a run.

use super::{Condition, Quantity};
use crate::math::{mean_and_std, normal};
use crate::{Event, Observation};

/// The mean of some readings of a quantity, and the deviation of that mean's error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gauge {
    pub(crate) quantity: Quantity,
    pub(crate) mean: f64,
    pub(crate) std: f64,
}

impl Gauge {
    /// Minus the logarithm of a value's likelihood, which is 0 at best.
    #[inline]
    pub(crate) fn misfit(&self, value: f64) -> f64 {
        0.5 * ((value - self.mean) / self.std).clamp(-1e20, 1e20).powi(2)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shown {
    /// All the events that it is in.
    pub(crate) condition: Option<Condition>,
    pub(crate) gauges: Vec<Gauge>,
    /// The χ² of the readings about their own means, and its degrees of freedom.
    pub(crate) scatter: (f64, usize),
    /// Unknowns are kept while the root of twice their log-likelihood's fall is below this.
    pub(crate) reach: f64,
}

impl Shown {
    /// Some observations, whose outputs must all be among `outputs`.
    pub(crate) fn new(observations: &[Observation], outputs: &[String]) -> Option<Self> {
        let (mut shown, mut events) = (Self::default(), Vec::new());
        for observation in observations {
            match observation {
                Observation::Event(event) => events.push(event.clone()),
                Observation::Measured(measured) => {
                    let place = outputs
                        .iter()
                        .position(|output| *output == measured.output)
                        .unwrap_or_default();
                    let ((mean, spread), count) =
                        (mean_and_std(&measured.values), measured.values.len());
                    shown.gauges.push(Gauge {
                        quantity: Quantity::last(place),
                        mean,
                        std: measured.std / (count as f64).sqrt(),
                    });
                    shown.scatter.0 += count as f64 * (spread / measured.std).powi(2);
                    shown.scatter.1 += count.saturating_sub(1);
                    shown.reach = shown.reach.max(normal::score(0.5 + 0.5 * measured.confidence));
                }
            }
        }
        let all = if events.len() > 1 { Some(Event::AllOf(events)) } else { events.pop() };
        shown.condition = all.map(|event| Condition::new(&event, outputs));
        (!observations.is_empty()).then_some(shown)
    }
}
