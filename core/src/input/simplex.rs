//! The linear programme behind moment limits: the highest point of a convex body in three
//! dimensions above the origin of the first two.
//!
//! The body is known only by its farthest point in any direction. The simplex method keeps three
//! such points whose shadow holds the origin; the plane through them prices the next. Every such
//! plane gives an upper limit by duality, so rounding can loosen the answer but never narrow it.

use nalgebra::{Matrix3, Vector3};

/// The height of the three artificial points that start the method, far below any real one.
const ARTIFICIAL: f64 = -1e5;
const ITERATIONS: usize = 200;
/// The gap between the limit and a feasible height at which it stops, relative to the answer.
const GAP: f64 = 1e-3;

/// A point of the body: two constraints, and the objective.
pub(super) type Point = [f64; 3];

/// An upper limit of the height, within a small share of it or else at most `enough`. Real heights
/// lie in `range`, within -1 to 1, and the limit is below that if the body does not lie above the
/// origin at all. `farthest(a, b)` must return the point that makes `height - a·first - b·second`
/// greatest.
pub(super) fn highest(
    range: (f64, f64),
    enough: f64,
    mut farthest: impl FnMut(f64, f64) -> Point,
) -> f64 {
    let mut basis = [[1.0, 0.0, ARTIFICIAL], [-1.0, 1.0, ARTIFICIAL], [-1.0, -1.0, ARTIFICIAL]];
    let mut limit = f64::INFINITY;
    // A point far out in a wide support is scaled down, or it would swamp the others' digits.
    let size = |point: &Point| point[0].abs().max(point[1].abs()).max(1.0);
    let column = |point: &Point| Vector3::new(point[0], point[1], 1.0) / size(point);
    for _ in 0..ITERATIONS {
        let matrix = Matrix3::from_columns(&basis.each_ref().map(column));
        let heights = Vector3::from(basis.map(|point| point[2] / size(&point)));
        let factors = matrix.full_piv_lu();
        let plane = matrix.transpose().full_piv_lu().solve(&heights);
        let Some((shares, plane)) = factors.solve(&Vector3::z()).zip(plane) else { break };
        if !plane.iter().all(|slope| slope.is_finite()) {
            break;
        }
        let (new, reached) = (farthest(plane.x, plane.y), shares.dot(&heights));
        limit = limit.min(new[2] - plane.x * new[0] - plane.y * new[1]);
        let answer = limit.abs().min(limit - range.0).min(range.1 - reached);
        if limit <= enough || limit - reached <= GAP * answer.abs() || basis.contains(&new) {
            break;
        }
        let Some(direction) = factors.solve(&column(&new)) else { break };
        let ratio = |i: &usize| shares[*i].max(0.0) / direction[*i];
        let leaving =
            (0..3).filter(|&i| direction[i] > 1e-30).min_by(|i, j| ratio(i).total_cmp(&ratio(j)));
        let Some(leaving) = leaving else { break };
        basis[leaving] = new;
    }
    limit
}
