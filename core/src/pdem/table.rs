//! A conditional law as a table: its quantiles at even normal scores, at each node of a grid.

use std::sync::LazyLock;

use crate::math::elementary::apply;
use crate::math::linear::vectorised;
use crate::math::{linspace, normal, value_at};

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
    /// The quantiles at [`LEVELS`] for each node, or the one value of a Dirac, the first axis running fastest.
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
        let last = LEVELS.len() as f64 - 1.0;
        let mut rows = scores.to_vec();
        apply(&mut rows, |score| ((score + FARTHEST) * PER_UNIT).max(0.0).min(last));
        let places = self.axes.iter().zip(given).map(|(axis, values)| positions(axis, values));
        let places = Vec::from_iter(places);
        match places.len() {
            0 => self.interpolate([(0.0, 0); 0], &places, &mut rows),
            1 => self.interpolate([(0.0, 0); 1], &places, &mut rows),
            2 => self.interpolate([(0.0, 0); 2], &places, &mut rows),
            axes => self.interpolate(vec![(0.0, 0); axes], &places, &mut rows),
        }
        rows
    }

    /// Turns fractional `rows` into the quantiles there, at some `places` along the axes. `steps` has room for the share and
    /// the stride of each, and stays in registers if it is an array.
    fn interpolate(
        &self,
        mut steps: impl AsMut<[(f64, usize)]>,
        places: &[Vec<f64>],
        rows: &mut [f64],
    ) {
        let steps = steps.as_mut();
        for (i, row) in rows.iter_mut().enumerate() {
            let (mut node, mut stride) = (0, 1);
            for (k, step) in steps.iter_mut().enumerate() {
                let (whole, share) = split(value_at(&places[k], i));
                *step = (share, if share > 0.0 { stride } else { 0 });
                (node, stride) = (node + stride * whole, stride * self.axes[k].len());
            }
            for (a, b) in (1..steps.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
                let is_ordered = steps[a].0 >= steps[b].0;
                (steps[a], steps[b]) = std::hint::select_unpredictable(
                    is_ordered,
                    (steps[a], steps[b]),
                    (steps[b], steps[a]),
                );
            }
            let (below, share) = split(*row);
            let at = |node: usize| {
                let law = &self.laws[node];
                let [from, to] = [below, below + 1].map(|row| law[row.min(law.len() - 1)]);
                from + (to - from) * share
            };
            let (mut sum, mut left) = (0.0, 1.0);
            for &(share, stride) in &*steps {
                sum += (left - share) * at(node);
                (left, node) = (share, node + stride);
            }
            *row = sum + left * at(node);
        }
    }
}

/// The whole part of a fractional index, and the rest.
#[inline]
fn split(index: f64) -> (usize, f64) {
    (index as u32 as usize, index - f64::from(index as u32))
}

/// The fractional index of each value among some ascending `nodes`: the shares of all spans that it has passed.
fn positions(nodes: &[f64], values: &[f64]) -> Vec<f64> {
    let mut positions = vec![0.0; values.len()];
    vectorised(
        #[inline(always)]
        || {
            for span in nodes.windows(2) {
                let (from, to) = (span[0], span[1]);
                let inverse = (to - from).max(f64::MIN_POSITIVE).recip();
                for (position, x) in positions.iter_mut().zip(values) {
                    let share = if *x < to { (x - from) * inverse } else { 1.0 };
                    *position += if share > 0.0 { share } else { 0.0 };
                }
            }
        },
    );
    positions
}
