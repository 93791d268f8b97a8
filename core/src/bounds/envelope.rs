//! The envelope of the enclosures at many values of the unknowns, and the statistics read from it.

use super::Enclosure;
use crate::math::Side;
use crate::math::quantiles::or_infinite;
use crate::results::{Attained, Bounds, Output, PBox, Statistic, Tightness};
use crate::space::Space;

/// The levels whose quantiles are reported.
const REPORTED: [f64; 5] = [0.01, 0.05, 0.5, 0.95, 0.99];

const MEAN: usize = 0;
const STD: usize = 1;
const POSITIVE: usize = 2;
const QUANTILES: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    pub(crate) whole: Enclosure,
    /// For each statistic and side, its extreme and the unknowns that give it.
    records: Vec<[(f64, Vec<f64>); 2]>,
}

fn statistics(enclosure: &Enclosure) -> impl Iterator<Item = [f64; 2]> {
    let quantiles =
        REPORTED.into_iter().map(|level| enclosure.ends.each_ref().map(|end| end.at(level)));
    [enclosure.mean, enclosure.std, enclosure.positive].into_iter().chain(quantiles)
}

impl Envelope {
    /// Takes the enclosure at one more point into an envelope that may not exist yet.
    pub(crate) fn include(envelope: &mut Option<Self>, unknowns: &[f64], enclosure: &Enclosure) {
        let Some(Self { whole, records }) = envelope else {
            let records = statistics(enclosure)
                .map(|pair| pair.map(|value| (value, unknowns.to_vec())))
                .collect();
            *envelope = Some(Self { whole: enclosure.clone(), records });
            return;
        };
        whole.widen(enclosure);
        for (record, values) in records.iter_mut().zip(statistics(enclosure)) {
            for ((side, record), value) in Side::BOTH.into_iter().zip(record).zip(values) {
                if side.farther(record.0, value) != record.0 {
                    *record = (value, unknowns.to_vec());
                }
            }
        }
    }

    /// A statistic whose ends have these confidence limits, if they reach that far.
    fn statistic(&self, index: usize, space: &Space, limits: [(f64, f64); 2]) -> Statistic {
        let [(lower, least), (upper, greatest)] = &self.records[index];
        let (lower, upper) = (or_infinite(*lower), or_infinite(*upper));
        let named = |value: f64, unknowns: &[f64]| {
            space.named(if value.is_finite() { unknowns } else { &[] })
        };
        let around = |value: f64, (low, high): (f64, f64)| Bounds {
            lower: or_infinite(low).min(value),
            upper: or_infinite(high).max(value),
        };
        Statistic {
            lower,
            upper,
            lower_confidence: around(lower, limits[0]),
            upper_confidence: around(upper, limits[1]),
            tightness: self.whole.tightness[usize::from(index == STD)],
            attained: Attained { lower: named(lower, least), upper: named(upper, greatest) },
        }
    }

    /// Where the probability of being positive is least and greatest.
    pub(crate) fn attained(&self, space: &Space) -> Attained {
        self.statistic(POSITIVE, space, [(0.0, 1.0); 2]).attained
    }

    /// The result for an output that has this envelope, and `boxes` at ascending membership levels.
    /// `half_widths` are those of each side's mean, and then of its deviation.
    pub(crate) fn output(
        &self,
        space: &Space,
        name: &str,
        boxes: Vec<PBox>,
        half_widths: [[f64; 2]; 2],
        numerical_error: f64,
    ) -> Output {
        let moment = |index: usize, least: f64| {
            let limits = |side: usize| {
                let (value, half) = (self.records[index][side].0, half_widths[index][side]);
                ((value - half).max(least), value + half)
            };
            self.statistic(index, space, [0, 1].map(limits))
        };
        let (mean, std, pbox) =
            (moment(MEAN, f64::NEG_INFINITY), moment(STD, 0.0), boxes[0].clone());
        let quantile = |(index, level): (usize, f64)| {
            (level, self.statistic(index, space, pbox.quantile_limits(level)))
        };
        let is_interval = space.is_crisp() && (std.upper == 0.0 || std.upper.is_infinite());
        let levels = space
            .memberships()
            .iter()
            .copied()
            .zip(boxes)
            .filter(|_| space.memberships().len() > 1);
        Output {
            name: name.into(),
            levels: levels.collect(),
            tightness: self.whole.tightness[0],
            interval: is_interval.then(|| mean.clone()),
            mean,
            std,
            quantiles: (QUANTILES..).zip(REPORTED).map(quantile).collect(),
            pbox,
            numerical_error,
            fit: None,
            conditionals: Vec::new(),
            pinching: Vec::new(),
            sobol: Vec::new(),
            evolution: None,
            sweep: None,
        }
    }

    /// Notes a reason why it may be no better than `tightness`.
    pub(crate) fn loosen(&mut self, tightness: Tightness) {
        self.whole.loosen(tightness);
    }
}
