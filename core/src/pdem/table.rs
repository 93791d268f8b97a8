//! A conditional law as a table: its quantiles at even normal scores, at each node of a grid.

use std::sync::LazyLock;

use crate::math::{linspace, lookup, normal, position, value_at};

const FARTHEST: f64 = 5.5;
const PER_UNIT: f64 = 40.0;

/// The levels of a table's rows.
pub(crate) static LEVELS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let count = (2.0 * FARTHEST * PER_UNIT) as usize + 1;
    linspace(-FARTHEST, FARTHEST, count).into_iter().map(normal::cdf).collect()
});

#[derive(Clone, Debug)]
pub(crate) struct LawTable {
    /// The ascending nodes along each axis.
    axes: Vec<Vec<f64>>,
    /// The quantiles at [`LEVELS`] for each node, the first axis running fastest.
    laws: Vec<Vec<f64>>,
}

impl LawTable {
    pub(crate) fn new(axes: Vec<Vec<f64>>, laws: Vec<Vec<f64>>) -> Self {
        Self { axes, laws }
    }

    /// The index along each axis of the `node`th node.
    pub(crate) fn indices(axes: &[Vec<f64>], mut node: usize) -> Vec<usize> {
        let digit = |axis: &Vec<f64>| {
            let index = node % axis.len();
            node /= axis.len();
            index
        };
        axes.iter().map(digit).collect()
    }

    /// The quantile at each score, given a column of values for each axis. It is linear on the
    /// simplices of a cell, whose cost grows with the axes and not with their powers.
    pub(crate) fn quantiles(&self, given: &[&[f64]], scores: &[f64]) -> Vec<f64> {
        let row = |score: f64| (score + FARTHEST) * PER_UNIT;
        let (mut steps, mut first): (Vec<(f64, usize)>, _) = (Vec::with_capacity(given.len()), 0);
        let is_shared = given.iter().all(|values| values.len() == 1);
        let quantile = |(i, &score): (usize, &f64)| {
            if i == 0 || !is_shared {
                first = self.simplex(given, i, &mut steps);
            }
            let (mut node, mut sum, mut left) = (first, 0.0, 1.0);
            for &(share, stride) in &steps {
                sum += (left - share) * lookup(&self.laws[node], row(score));
                (left, node) = (share, node + stride);
            }
            sum + left * lookup(&self.laws[node], row(score))
        };
        scores.iter().enumerate().map(quantile).collect()
    }

    /// The first node of the simplex that holds a point. The `steps` to the others each get a share and a stride.
    #[inline]
    fn simplex(&self, given: &[&[f64]], point: usize, steps: &mut Vec<(f64, usize)>) -> usize {
        let (mut node, mut stride) = (0, 1);
        steps.clear();
        for (axis, values) in self.axes.iter().zip(given) {
            let position = position(axis, value_at(values, point));
            let share = position - f64::from(position as u32);
            node += stride * position as u32 as usize;
            if share > 0.0 {
                steps.push((share, stride));
            }
            stride *= axis.len();
        }
        if steps.len() > 1 {
            steps.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        }
        node
    }
}
