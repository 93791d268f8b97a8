//! Where runs fail: a small classification tree. The probability that it gives goes into the gap
//! between the bounds, so a corner in which the solver always fails leaves them wide open there.

use crate::math::value_at;
use crate::math::{argsort, pick};

const DEPTH: usize = 6;

#[derive(Clone, Debug)]
pub(crate) enum FailureTree {
    Leaf(f64),
    Fork { coordinate: usize, threshold: f64, branches: Box<[FailureTree; 2]> },
}

fn log_likelihood(failed: f64, runs: f64) -> f64 {
    let part = |count: f64| if count > 0.0 { count * (count / runs).ln() } else { 0.0 };
    part(failed) + part(runs - failed)
}

impl FailureTree {
    /// The tree of some `rows` of the runs. Along the columns of a `design`, all that lies between a failure and a success counts as
    /// failing, since a choice would go there.
    pub(crate) fn fit(runs: (&[Vec<f64>], &[bool]), design: &[usize], rows: &[usize]) -> Self {
        Self::grow(runs, (design, false), rows, DEPTH)
    }

    /// The same where the design alone decides it, so that no failure is chance.
    pub(crate) fn exact(runs: (&[Vec<f64>], &[bool]), design: &[usize], rows: &[usize]) -> Self {
        Self::grow(runs, (design, true), rows, 4 * DEPTH)
    }

    fn grow(
        (columns, failed): (&[Vec<f64>], &[bool]),
        (design, is_exact): (&[usize], bool),
        rows: &[usize],
        depth: usize,
    ) -> Self {
        let (runs, total) = (rows.len() as f64, rows.iter().filter(|&&i| failed[i]).count() as f64);
        // The best of many thresholds gains about this much by chance.
        let chance = if is_exact { 0.0 } else { (runs * columns.len() as f64).ln() + 1.0 };
        let mut best = (log_likelihood(total, runs) + chance, None);
        let is_open = |k: usize| {
            depth > 0 && total > 0.0 && (!is_exact || total < runs && design.contains(&k))
        };
        for (coordinate, column) in columns.iter().enumerate().filter(|&(k, _)| is_open(k)) {
            let order = pick(rows, &argsort(&pick(column, rows)));
            let mut below = 0.0;
            for (count, pair) in (1u32..).zip(order.windows(2)) {
                below += f64::from(failed[pair[0]]);
                let (count, here, next) = (f64::from(count), column[pair[0]], column[pair[1]]);
                // Failures alone at one end of an input are not the best of many thresholds. A single
                // probe beyond a model's range must not count as a chance of failing anywhere.
                let is_end = below == count || total - below == runs - count;
                let likelihood = log_likelihood(below, count)
                    + log_likelihood(total - below, runs - count)
                    + if is_end { (runs.ln() - 2.5).max(0.0) } else { 0.0 };
                let fails_below = below * runs > total * count;
                let threshold = match (design.contains(&coordinate), fails_below) {
                    (false, _) => 0.5 * (here + next),
                    (true, true) => next.next_down(),
                    (true, false) => here,
                };
                if likelihood > best.0 && here <= threshold && threshold < next {
                    best = (likelihood, Some((coordinate, threshold)));
                }
            }
        }
        let Some((coordinate, threshold)) = best.1 else { return Self::Leaf(total / runs) };
        let halves: (Vec<usize>, Vec<usize>) =
            rows.iter().partition(|&&i| columns[coordinate][i] <= threshold);
        let branches = [halves.0, halves.1]
            .map(|rows| Self::grow((columns, failed), (design, is_exact), &rows, depth - 1));
        Self::Fork { coordinate, threshold, branches: Box::new(branches) }
    }

    pub(crate) fn uses(&self, k: usize) -> bool {
        match self {
            Self::Leaf(_) => false,
            Self::Fork { coordinate, branches, .. } => {
                *coordinate == k || branches.iter().any(|b| b.uses(k))
            }
        }
    }

    /// The probability that a run at the `i`th point fails.
    pub(crate) fn probability(&self, columns: &[&[f64]], i: usize) -> f64 {
        match self {
            Self::Leaf(probability) => *probability,
            Self::Fork { coordinate, threshold, branches } => branches
                [usize::from(value_at(columns[*coordinate], i) > *threshold)]
            .probability(columns, i),
        }
    }
}
