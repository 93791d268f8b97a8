//! The envelope of the enclosures at many values of the unknowns, and where its statistics are attained.

use std::sync::Arc;

use super::{Enclosure, Hull};
use crate::math::Side;
use crate::math::quantiles::or_infinite;
use crate::results::Attained;
use crate::space::Space;

/// The levels whose quantiles are reported.
pub(super) const REPORTED: [f64; 5] = [0.01, 0.05, 0.5, 0.95, 0.99];

#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    pub(crate) whole: Enclosure,
    /// The greatest that the index of its heaviest tail may be.
    pub(super) tail_index: f64,
    /// For each statistic and side, its extreme and the unknowns that give it.
    records: Vec<[(f64, Arc<[f64]>); 2]>,
}

impl Envelope {
    /// The numbers of its statistics. The reported quantiles follow the first of them.
    pub(crate) const MEAN: usize = 0;
    pub(crate) const STD: usize = 1;
    pub(crate) const POSITIVE: usize = 2;
    pub(crate) const QUANTILES: usize = 3;

    /// That of one point.
    pub(crate) fn at(unknowns: &[f64], whole: Enclosure) -> Self {
        let unknowns: Arc<[f64]> = unknowns.into();
        let quantiles = REPORTED.map(|level| whole.ends.each_ref().map(|end| end.at(level)));
        let statistics = [whole.mean, whole.std, whole.positive].into_iter().chain(quantiles);
        let records = statistics.map(|pair| pair.map(|value| (value, unknowns.clone()))).collect();
        Self { whole, tail_index: 0.0, records }
    }

    /// The unknowns at which a statistic is extreme on one side.
    pub(crate) fn point(&self, statistic: usize, side: Side) -> &[f64] {
        &self.records[statistic][side as usize].1
    }

    /// The same by name, for each end of a statistic that is bounded.
    pub(crate) fn attained(&self, statistic: usize, ends: [f64; 2], space: &Space) -> Attained {
        let [lower, upper] = Side::BOTH.map(|side| {
            let is_bounded = or_infinite(ends[side as usize]).is_finite();
            space.named(if is_bounded { self.point(statistic, side) } else { &[] })
        });
        Attained { lower, upper }
    }
}

impl Hull for Envelope {
    fn widen(&mut self, other: &Self) {
        self.whole.widen(&other.whole);
        self.tail_index = self.tail_index.max(other.tail_index);
        for (own, others) in self.records.iter_mut().zip(&other.records) {
            for ((side, own), other) in Side::BOTH.into_iter().zip(own).zip(others) {
                if side.farther(own.0, other.0) != own.0 {
                    own.clone_from(other);
                }
            }
        }
    }
}
