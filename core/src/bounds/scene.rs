//! What the bounds of all quantities in a study share, and the part of it that one bound admits.

use super::{Resolution, Spread, one_set};
use crate::input::{Ambiguity, Kind};
use crate::math::normal;
use crate::space::Space;

pub(crate) struct Scene<'a> {
    pub(crate) space: &'a Space,
    pub(crate) seed: u64,
    /// For an input with limits on its moments, the narrowest CDF bounds that these imply.
    tightened: Vec<Option<Spread>>,
}

impl<'a> Scene<'a> {
    pub(crate) fn new(space: &'a Space, seed: u64) -> Self {
        let tightened = space.coordinates.iter().map(|coordinate| {
            let input = &*coordinate.input;
            let limited = coordinate.kind.has_sets() && input.mean().or(input.variance()).is_some();
            (limited && coordinate.unknowns.is_empty()).then(|| {
                let ambiguity = Ambiguity::new(input, Resolution::Medium.grain());
                one_set::of_values(&ambiguity, &ambiguity.nodes, Resolution::Medium)
            })
        });
        Self { space, seed, tightened: tightened.collect() }
    }

    /// A coordinate's focal intervals at some scores, as narrow as its moments allow.
    pub(crate) fn focal(&self, k: usize, unknowns: &[f64], scores: &[f64]) -> Vec<(f64, f64)> {
        let Some(Spread { ends, .. }) = &self.tightened[k] else {
            return self.space.coordinates[k].focal(unknowns, scores);
        };
        scores
            .iter()
            .map(|&score| normal::cdf(score))
            .map(|level| (ends[0].at(level), ends[1].at(level)))
            .collect()
    }
}

/// What is taken as known about a coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pin {
    /// Nothing more than the study says.
    Free,
    /// It follows the middles of its focal intervals.
    Centre,
    /// It has this value.
    Value(f64),
}

/// The range of each unknown, and the pin of each coordinate.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub(crate) ranges: Vec<(f64, f64)>,
    pub(crate) pins: Vec<Pin>,
}

impl Setting {
    /// The study's own, at a membership level.
    pub(crate) fn at(space: &Space, alpha: f64) -> Self {
        Self { ranges: space.ranges(alpha), pins: vec![Pin::Free; space.coordinates.len()] }
    }

    /// The same with these coordinates known to be at their centres.
    pub(crate) fn pinched(&self, space: &Space, coordinates: &[usize]) -> Self {
        let (mut pinched, centre) = (self.clone(), space.centre());
        for &k in coordinates {
            pinched.pins[k] = Pin::Centre;
            space.coordinates[k]
                .unknowns
                .clone()
                .for_each(|u| pinched.ranges[u] = (centre[u], centre[u]));
        }
        pinched
    }

    /// The ranges in which to search for a response that `uses` only some coordinates.
    pub(crate) fn searched(&self, space: &Space, uses: impl Fn(usize) -> bool) -> Vec<(f64, f64)> {
        self.pinched(
            space,
            &space.those(Kind::is_epistemic).into_iter().filter(|&k| !uses(k)).collect::<Vec<_>>(),
        )
        .ranges
    }

    /// The set-valued coordinates that are free, among those that a response `uses`.
    pub(crate) fn sets(&self, space: &Space, uses: impl Fn(usize) -> bool) -> Vec<usize> {
        space
            .those(Kind::has_sets)
            .into_iter()
            .filter(|&k| self.pins[k] == Pin::Free && uses(k))
            .collect()
    }
}
