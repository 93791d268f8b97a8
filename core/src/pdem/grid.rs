//! The cells that a density is held on.

/// Equal cells along one variable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// The centre of the first cell.
    pub start: f64,
    /// The width of a cell.
    pub step: f64,
    /// The number of cells.
    pub cells: usize,
}

impl Grid {
    /// The grid whose first and last centres are `low` and `high`, widened if these are equal.
    pub(crate) fn spanning(low: f64, high: f64, cells: usize) -> Self {
        let least = 1e-9 * low.abs().max(high.abs());
        let room = if high - low > least {
            0.0
        } else if least > 0.0 {
            least
        } else {
            1e-9
        };
        Self { start: low - room, step: (high - low + 2.0 * room) / (cells - 1) as f64, cells }
    }

    /// The centres of the cells.
    pub fn centres(&self) -> Vec<f64> {
        (0..self.cells).map(|cell| self.start + self.step * cell as f64).collect()
    }

    /// Where `x` lies, in cells from the first centre.
    pub(crate) fn position(&self, x: f64) -> f64 {
        (x - self.start) / self.step
    }

    /// The cell that holds the mass of cell `index` of the endless grid.
    pub(crate) fn fold(&self, index: isize) -> usize {
        index.clamp(0, self.cells as isize - 1) as usize
    }
}
