//! The envelope of the spreads at many values of the unknowns, and the statistics read from it.

use super::Spread;
use crate::emulator::Side;
use crate::math::quantiles::or_infinite;
use crate::results::{Attained, Output, PBox, Statistic, Tightness};
use crate::space::Space;

/// The levels whose quantiles are reported.
const REPORTED: [f64; 5] = [0.01, 0.05, 0.5, 0.95, 0.99];

const MEAN: usize = 0;
const STD: usize = 1;
const POSITIVE: usize = 2;
const QUANTILES: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    pub(crate) whole: Spread,
    /// For each statistic and side, its extreme and the unknowns that give it.
    records: Vec<[(f64, Vec<f64>); 2]>,
}

fn statistics(spread: &Spread) -> impl Iterator<Item = [f64; 2]> {
    let quantiles =
        REPORTED.into_iter().map(|level| Side::BOTH.map(|side| spread.side(side).at(level)));
    [spread.mean, spread.std, spread.positive].into_iter().chain(quantiles)
}

impl Envelope {
    /// Takes the spread at one more point into an envelope that may not exist yet.
    pub(crate) fn include(envelope: &mut Option<Self>, unknowns: &[f64], spread: &Spread) {
        let Some(Self { whole, records }) = envelope else {
            let records = statistics(spread)
                .map(|pair| pair.map(|value| (value, unknowns.to_vec())))
                .collect();
            *envelope = Some(Self { whole: spread.clone(), records });
            return;
        };
        whole.widen(spread);
        for (record, values) in records.iter_mut().zip(statistics(spread)) {
            for ((side, record), value) in Side::BOTH.into_iter().zip(record).zip(values) {
                if side.farther(record.0, value) != record.0 {
                    *record = (value, unknowns.to_vec());
                }
            }
        }
    }

    fn statistic(&self, index: usize, space: &Space, tightness: Tightness) -> Statistic {
        let [(lower, least), (upper, greatest)] = &self.records[index];
        let named = |value: &f64, unknowns: &[f64]| {
            space.named(if or_infinite(*value).is_finite() { unknowns } else { &[] })
        };
        let attained = Attained { lower: named(lower, least), upper: named(upper, greatest) };
        Statistic { lower: or_infinite(*lower), upper: or_infinite(*upper), tightness, attained }
    }

    /// Where the probability of being positive is least and greatest.
    pub(crate) fn attained(&self, space: &Space) -> Attained {
        self.statistic(POSITIVE, space, Tightness::Sharp).attained
    }

    /// The result for an output that has this envelope, and `boxes` at ascending membership levels.
    pub(crate) fn output(
        &self,
        space: &Space,
        name: &str,
        boxes: Vec<PBox>,
        tightness: Tightness,
        numerical_error: f64,
    ) -> Output {
        let statistic = |index: usize| self.statistic(index, space, tightness);
        let std = statistic(STD);
        let is_interval = space.is_crisp() && (std.upper == 0.0 || std.upper.is_infinite());
        let pbox = boxes[0].clone();
        let levels = space
            .memberships()
            .iter()
            .copied()
            .zip(boxes)
            .filter(|_| space.memberships().len() > 1);
        Output {
            name: name.into(),
            pbox,
            levels: levels.collect(),
            tightness,
            mean: statistic(MEAN),
            std,
            quantiles: REPORTED.into_iter().zip((QUANTILES..).map(statistic)).collect(),
            interval: is_interval.then(|| statistic(MEAN)),
            numerical_error,
            fit: None,
            conditionals: Vec::new(),
            pinching: Vec::new(),
            sobol: Vec::new(),
            evolution: None,
        }
    }
}
