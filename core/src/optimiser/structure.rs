//! What is known of a function's form, which decides how much of a search can be made exhaustive.

/// A function is a rising function of a sum with one term for each *block* of axes, and may be
/// linear along some axes. Blocks are then optimised one after the other, and a linear axis only at
/// its ends, with nothing lost.
#[derive(Clone, Debug)]
pub(crate) struct Structure {
    /// For each axis, a label that it shares with its block.
    labels: Vec<usize>,
    is_linear: Vec<bool>,
    is_known: bool,
}

impl Structure {
    /// That of a function that is linear in all of its axes together.
    pub(crate) fn linear(axes: usize) -> Self {
        Self { labels: (0..axes).collect(), is_linear: vec![true; axes], is_known: true }
    }

    /// That of a function of which nothing is known.
    pub(crate) fn unknown(axes: usize) -> Self {
        Self { labels: vec![0; axes], is_linear: vec![false; axes], is_known: false }
    }

    /// Joins the blocks of these axes.
    pub(crate) fn couple(&mut self, axes: &[usize]) {
        let joined: Vec<usize> = axes.iter().map(|&axis| self.labels[axis]).collect();
        if joined.iter().any(|&label| label != joined[0]) {
            let members = self.labels.iter_mut().filter(|label| joined.contains(label));
            members.for_each(|label| *label = joined[0]);
        }
    }

    /// Notes that the function is not linear along an axis.
    pub(crate) fn bend(&mut self, axis: usize) {
        self.is_linear[axis] = false;
    }

    /// Notes that nothing is known of how these axes act together. Their best place may then depend on
    /// the sum of the other blocks, so they are optimised last.
    pub(crate) fn entangle(&mut self, axes: &[usize]) {
        self.couple(axes);
        axes.iter().for_each(|&axis| self.bend(axis));
        let joined = axes.first().map(|&axis| self.labels[axis]);
        let members = self.labels.iter_mut().filter(|label| Some(**label) == joined);
        members.for_each(|label| *label = usize::MAX);
    }

    /// The structure in some of the axes, the others being fixed.
    pub(crate) fn select(&self, axes: &[usize]) -> Self {
        Self {
            labels: axes.iter().map(|&axis| self.labels[axis]).collect(),
            is_linear: axes.iter().map(|&axis| self.is_linear[axis]).collect(),
            is_known: self.is_known,
        }
    }

    /// Whether an axis shares its block with none of some `others`. One beyond the last is simply added,
    /// unless nothing is known.
    pub(crate) fn is_apart(&self, axis: usize, others: &[usize]) -> bool {
        let is_tied = |&other: &usize| {
            if other < self.axes() { self.are_coupled(axis, other) } else { !self.is_known }
        };
        !others.iter().any(is_tied)
    }

    fn are_coupled(&self, a: usize, b: usize) -> bool {
        self.labels[a] == self.labels[b]
    }

    pub(super) fn axes(&self) -> usize {
        self.labels.len()
    }

    pub(super) fn is_linear(&self, axis: usize) -> bool {
        self.is_linear[axis]
    }

    pub(super) fn blocks(&self) -> Vec<Vec<usize>> {
        let mut axes: Vec<usize> = (0..self.axes()).collect();
        axes.sort_by_key(|&axis| self.labels[axis]);
        axes.chunk_by(|&a, &b| self.are_coupled(a, b)).map(<[usize]>::to_vec).collect()
    }
}
