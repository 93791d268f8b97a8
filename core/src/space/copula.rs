//! The Gaussian copula: correlated normal scores from independent ones.

use nalgebra::DMatrix;

use super::Coordinate;
use crate::input::Kind;
use crate::math::linear::{add_scaled, dot};
use crate::{Error, Subject};

/// For each correlated coordinate, its score as a sum of independent ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Copula {
    members: Vec<usize>,
    factor: Vec<Vec<f64>>,
}

/// What rounding may leave of a pivot that is really zero, as with a correlation of 1.
const ROUNDING: f64 = 1e-14;

/// Cholesky's factor, row by row. Where a pivot vanishes, that score is a sum of those before it,
/// with no scatter of its own.
fn semidefinite_factor(matrix: &DMatrix<f64>) -> Option<Vec<Vec<f64>>> {
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for i in 0..matrix.nrows() {
        let mut row = vec![0.0; matrix.nrows()];
        for (j, above) in factor.iter().enumerate() {
            let rest = matrix[(i, j)] - dot(&row[..j], &above[..j]);
            match above[j] {
                0.0 if rest * rest > ROUNDING => return None,
                0.0 => {}
                pivot => row[j] = rest / pivot,
            }
        }
        let pivot = Some(1.0 - dot(&row, &row)).filter(|pivot| *pivot > -ROUNDING.sqrt())?;
        row[i] = if pivot > ROUNDING { pivot.sqrt() } else { 0.0 };
        factor.push(row);
    }
    Some(factor)
}

impl Copula {
    pub(super) fn new(
        correlations: &[(String, String, f64)],
        coordinates: &[Coordinate],
    ) -> Result<Self, Error> {
        let mut pairs: Vec<(usize, usize, f64)> = Vec::new();
        for (index, (first, second, coefficient)) in correlations.iter().enumerate() {
            let refuse = |message: String| Err(Subject::Correlation(index).error(message));
            let find = |name: &String| {
                coordinates
                    .iter()
                    .position(|c| c.name == *name && matches!(c.kind, Kind::Random | Kind::Parametric))
                    .ok_or_else(|| {
                        Subject::Correlation(index).error(format!(
                            "`{name}` is not a random input or a parametric p-box; only those can be correlated"
                        ))
                    })
            };
            let (a, b) = (find(first)?, find(second)?);
            if a == b {
                return refuse(format!("`{first}` is correlated with itself; name two inputs"));
            }
            if !(-1.0..=1.0).contains(coefficient) {
                return refuse(format!("the correlation is {coefficient}; give one from -1 to 1"));
            }
            if pairs.iter().any(|pair| (pair.0, pair.1) == (a.min(b), a.max(b))) {
                return refuse(format!("`{first}` and `{second}` are correlated twice; keep one"));
            }
            pairs.push((a.min(b), a.max(b), *coefficient));
        }
        let mut members: Vec<usize> = pairs.iter().flat_map(|pair| [pair.0, pair.1]).collect();
        members.sort_unstable();
        members.dedup();
        let mut matrix = DMatrix::identity(members.len(), members.len());
        for (a, b, coefficient) in pairs {
            let [a, b] = [a, b].map(|k| members.partition_point(|&member| member < k));
            (matrix[(a, b)], matrix[(b, a)]) = (coefficient, coefficient);
        }
        let factor = semidefinite_factor(&matrix).ok_or_else(|| {
            Subject::Correlations.error(format!(
                "no inputs can have these correlations at once: their matrix has the negative eigenvalue {:.3}; \
                 weaken some, or give those that were left out, which count as 0",
                matrix.symmetric_eigenvalues().min()
            ))
        })?;
        Ok(Self { members, factor })
    }

    /// The coordinates that are correlated with any other.
    pub(crate) fn members(&self) -> &[usize] {
        &self.members
    }

    /// The correlation of two coordinates' scores.
    pub(crate) fn between(&self, a: usize, b: usize) -> f64 {
        let row = |k: usize| self.members.binary_search(&k).ok().map(|row| &self.factor[row]);
        row(a).zip(row(b)).map_or(0.0, |(a, b)| dot(a, b))
    }

    /// The scores of one coordinate, given the independent scores of any.
    pub(crate) fn scores<'a>(
        &self,
        k: usize,
        independent: impl Fn(usize) -> &'a [f64],
    ) -> Vec<f64> {
        let Ok(row) = self.members.binary_search(&k) else { return independent(k).to_vec() };
        let mut scores = vec![0.0; independent(k).len()];
        for (&member, &factor) in self.members.iter().zip(&self.factor[row]).take(row + 1) {
            add_scaled(&mut scores, factor, independent(member));
        }
        scores
    }

    /// Turns each coordinate's scores into the independent ones that give them.
    pub(crate) fn decorrelate(&self, scores: &mut [Vec<f64>]) {
        for (row, &k) in self.members.iter().enumerate() {
            let mut own = std::mem::take(&mut scores[k]);
            for (&member, &factor) in self.members.iter().zip(&self.factor[row]).take(row) {
                add_scaled(&mut own, -factor, &scores[member]);
            }
            let pivot = self.factor[row][row];
            scores[k] = own.iter().map(|z| if pivot > 0.0 { z / pivot } else { 0.0 }).collect();
        }
    }
}
