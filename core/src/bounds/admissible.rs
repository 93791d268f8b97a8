//! The inputs that one bound admits: the study's own, or fewer.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Cubature, Points};
use crate::conditional::{ConditionalLaw, Support};
use crate::input::Kind;
use crate::math::lerp;
use crate::math::mixture::Component;
use crate::math::random::derive;
use crate::points::Sequence;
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
#[derive(Clone)]
pub(crate) struct AdmissibleSet<'a> {
    pub(crate) space: &'a Space,
    pub(crate) ranges: Vec<(f64, f64)>,
    pub(crate) pins: Vec<Pin>,
    /// The cubatures that are aimed at no event, which it shares with all sets that are made from it.
    cubatures: Arc<Mutex<HashMap<Drawn, Slot<'a>>>>,
}

/// The axes of a cubature, its size and its scramble, and which density of some evidence it is drawn from, if any.
type Drawn = (Vec<usize>, usize, usize, Option<bool>);
/// The place of a cubature, which the first to ask for it fills.
type Slot<'a> = Arc<OnceLock<Arc<Cubature<'a>>>>;

impl<'a> AdmissibleSet<'a> {
    /// All that a study admits.
    pub(crate) fn new(space: &'a Space) -> Self {
        let pins = vec![Pin::Free; space.coordinates.len()];
        Self { space, ranges: space.ranges(0.0), pins, cubatures: Arc::default() }
    }

    /// The same at a membership level.
    pub(crate) fn at(&self, alpha: f64) -> Self {
        Self { ranges: self.space.ranges(alpha), ..self.clone() }
    }

    /// The same with earlier results out to their confidence limits, and the probability that these leave outside
    /// their tables, if some laws use any.
    pub(super) fn with_earlier_errors(&self, laws: &[&ConditionalLaw]) -> Option<(Self, f64)> {
        let space = self.space.widened.as_deref()?;
        let outside = |k: usize| Some(self.space.coordinates[k].input.with_errors()?.1);
        let outside = self.sets(laws).into_iter().filter_map(outside).reduce(|a, b| a + b)?;
        Some((Self { space, cubatures: Arc::default(), ..self.clone() }, outside))
    }

    /// At most `len` points along some axes, drawn from a `density` or else as the laws have them.
    pub(super) fn cubature(
        &self,
        axes: Vec<usize>,
        len: usize,
        density: Option<&[Component]>,
        scramble: usize,
    ) -> Arc<Cubature<'a>> {
        match density {
            Some(density) => self.draw(&axes, len, density, scramble),
            None => self.shared((axes, len, scramble, None), &Component::plain(1.0)),
        }
    }

    /// The same where some evidence is likely: its readings alone, or the `whole` of it.
    pub(super) fn cubature_given(
        &self,
        axes: Vec<usize>,
        len: usize,
        (support, whole): (&Support, bool),
        scramble: usize,
    ) -> Arc<Cubature<'a>> {
        self.shared(
            (axes, len, scramble, Some(whole)),
            &support.densities[usize::from(whole)].density,
        )
    }

    fn draw(
        &self,
        axes: &[usize],
        len: usize,
        density: &[Component],
        scramble: usize,
    ) -> Arc<Cubature<'a>> {
        Arc::new(Cubature::draw(
            self.space,
            axes,
            len,
            density,
            derive(self.space.seed, "cubature", scramble),
        ))
    }

    fn shared(&self, key: Drawn, density: &[Component]) -> Arc<Cubature<'a>> {
        let mut all = self.cubatures.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = all.entry(key.clone()).or_default().clone();
        drop(all);
        cell.get_or_init(|| self.draw(&key.0, key.1, density, key.2)).clone()
    }

    /// The same with cubatures of its own.
    pub(super) fn apart(&self) -> Self {
        Self { cubatures: Arc::default(), ..self.clone() }
    }

    /// The same with no coordinate pinned, as evidence knows it.
    pub(super) fn unpinned(&self) -> Self {
        Self { pins: vec![Pin::Free; self.pins.len()], ..self.clone() }
    }

    /// Whether a law depends on an unknown.
    pub(crate) fn matters(&self, law: &ConditionalLaw, unknown: usize) -> bool {
        let space = self.space;
        match space.coefficients().contains(&unknown) {
            true => space.dependence.members().iter().any(|&k| law.uses(k)),
            false => space.holders(space.unknowns[unknown].1).into_iter().any(|k| law.uses(k)),
        }
    }

    /// Whether it admits more than one law of the inputs.
    pub(crate) fn is_open(&self) -> bool {
        let is_free = |k: usize| self.pins[k] == Pin::Free;
        self.ranges.iter().any(|range| range.0 < range.1)
            || self.space.those(Kind::has_sets).into_iter().any(is_free)
    }

    /// The same with a coordinate held at a value.
    pub(crate) fn held(&self, coordinate: usize, value: f64) -> Self {
        let mut held = self.clone();
        held.pins[coordinate] = Pin::Value(value);
        held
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
        self.fixed(self.space.coordinates[k].unknowns.start, lerp(low, high, share))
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

    /// The axes of a cubature on which some laws depend, less those of `skipped`.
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
        let is_coupled =
            |&axis: &usize| laws.iter().any(|law| law.is_coupled(axis - self.space.shown().start));
        let shared = self
            .space
            .dependence
            .axes()
            .filter(|_| is_tied)
            .chain(self.space.shown().filter(is_coupled));
        residual.into_iter().chain(shared).chain(coordinates).collect()
    }

    /// Whether a law is a sum of a term in this coordinate and one in all that are drawn beside it. Its
    /// best value then depends on its own focal interval alone.
    pub(crate) fn is_separable(&self, law: &ConditionalLaw, k: usize) -> bool {
        law.structure(self.pins.len()).is_apart(k, &self.axes(&[law], &[k]))
    }
}

/// The two opposite corners of the box of the unknowns, and even points within it.
pub(crate) fn spanning(set: &AdmissibleSet<'_>, count: usize) -> Points {
    let (space, width) = (set.space, set.ranges.len());
    let within = Sequence::new(width, derive(space.seed, "spanning", 0)).rows(count);
    let point = |shares: &[f64]| {
        let value = |(u, &share): (usize, &f64)| match space.choices(u) {
            [] => lerp(set.ranges[u].0, set.ranges[u].1, (1.2 * share - 0.1).clamp(0.0, 1.0)),
            choices => choices[((share * choices.len() as f64) as usize).min(choices.len() - 1)],
        };
        shares.iter().enumerate().map(value).collect()
    };
    [point(&vec![0.0; width]), point(&vec![1.0; width])]
        .into_iter()
        .chain(within.chunks(width.max(1)).map(point))
        .collect()
}
