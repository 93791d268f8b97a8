//! The inputs that one bound admits: the study's own, or fewer.

use crate::conditional::ConditionalLaw;
use crate::input::Kind;
use crate::space::Space;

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
pub(crate) struct AdmissibleSet<'a> {
    pub(crate) space: &'a Space,
    pub(crate) ranges: Vec<(f64, f64)>,
    pub(crate) pins: Vec<Pin>,
}

impl<'a> AdmissibleSet<'a> {
    /// The study's own, at a membership level.
    pub(crate) fn at(space: &'a Space, alpha: f64) -> Self {
        Self { space, ranges: space.ranges(alpha), pins: vec![Pin::Free; space.coordinates.len()] }
    }

    /// The same with these coordinates known to be at their centres.
    pub(crate) fn pinched(&self, coordinates: &[usize]) -> Self {
        let (mut pinched, centre) = (self.clone(), self.space.centre());
        for &k in coordinates {
            pinched.pins[k] = Pin::Centre;
            self.space.coordinates[k]
                .unknowns
                .clone()
                .for_each(|u| pinched.ranges[u] = (centre[u], centre[u]));
        }
        pinched
    }

    /// The same with one unknown known to have a value.
    pub(crate) fn fixed(&self, unknown: usize, value: f64) -> Self {
        let mut fixed = self.clone();
        fixed.ranges[unknown] = (value, value);
        fixed
    }

    /// The same a `share` of the way through the sweep, if there is one.
    pub(crate) fn swept(&self, share: f64) -> Self {
        let Some(k) = self.space.sweep else { return self.clone() };
        let (low, high) = self.space.coordinates[k].ends();
        self.fixed(self.space.coordinates[k].unknowns.start, crate::math::lerp(low, high, share))
    }

    /// The nearest values of the unknowns that it admits.
    pub(crate) fn nearest(&self, unknowns: &[f64]) -> Vec<f64> {
        unknowns
            .iter()
            .zip(&self.ranges)
            .map(|(value, range)| value.clamp(range.0, range.1))
            .collect()
    }

    /// The set-valued coordinates that are free, among those that some laws use.
    pub(crate) fn sets(&self, laws: &[&ConditionalLaw]) -> Vec<usize> {
        let is_free = |&k: &usize| self.pins[k] == Pin::Free && laws.iter().any(|law| law.uses(k));
        self.space.those(Kind::has_sets).into_iter().filter(is_free).collect()
    }

    /// The axes of a cubature on which some laws depend, less those of `skipped`. The last is the
    /// residual's.
    pub(crate) fn axes(&self, laws: &[&ConditionalLaw], skipped: &[usize]) -> Vec<usize> {
        let varies = |k: usize| {
            !matches!(self.pins[k], Pin::Value(_))
                && !skipped.contains(&k)
                && laws.iter().any(|law| law.uses(k))
        };
        let tied = self.space.dependence.members();
        let is_tied = tied.iter().any(|&k| varies(k));
        let coordinates = self
            .space
            .those(Kind::has_score)
            .into_iter()
            .filter(|&k| varies(k) || is_tied && tied.contains(&k));
        let residual =
            laws.iter().any(|law| law.is_random()).then_some(self.space.coordinates.len());
        residual.into_iter().chain(coordinates).collect()
    }

    /// Whether a law is a sum of a term in this coordinate and one in all that are drawn beside it. Its
    /// best value then depends on its own focal interval alone.
    pub(crate) fn is_separable(&self, law: &ConditionalLaw, k: usize) -> bool {
        let structure = law.structure(self.pins.len());
        // A residual that is not simply added makes the whole structure unknown.
        let is_tied = |other: usize| {
            if other < self.pins.len() {
                structure.are_coupled(k, other)
            } else {
                !structure.is_known()
            }
        };
        !self.axes(&[law], &[k]).into_iter().any(is_tied)
    }
}
