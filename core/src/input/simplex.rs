//! The linear programme behind moment limits: the highest point of a convex body in three
//! dimensions above the origin of the first two.
//!
//! The body is known only by its farthest point in any direction. The simplex method keeps three
//! such points whose shadow holds the origin; the plane through them prices the next.

/// The height of the three artificial points that start the method. Real heights lie in 0 to 1.
const ARTIFICIAL: f64 = -1e5;
const ITERATIONS: usize = 200;

/// A point of the body: two constraints, and the objective.
pub(super) type Point = [f64; 3];

/// An upper limit of the height, within a small share of it or else at most `enough`. It is
/// negative if the body does not lie above the origin at all. `farthest(a, b)` must return the point
/// that makes `height - a·first - b·second` greatest.
pub(super) fn highest(enough: f64, mut farthest: impl FnMut(f64, f64) -> Point) -> f64 {
    let mut basis = [[1.0, 0.0, ARTIFICIAL], [-1.0, 1.0, ARTIFICIAL], [-1.0, -1.0, ARTIFICIAL]];
    let mut limit = f64::INFINITY;
    for _ in 0..ITERATIONS {
        let [p, q, r] = basis;
        let area = cross(p, q, r, 0, 1);
        let (a, b) = (cross(p, q, r, 2, 1) / area, cross(p, q, r, 0, 2) / area);
        let shares_of = |x: Point| {
            [cross(x, q, r, 0, 1), cross(p, x, r, 0, 1), cross(p, q, x, 0, 1)].map(|c| c / area)
        };
        let shares = shares_of([0.0; 3]);
        let reached: f64 = (0..3).map(|i| shares[i] * basis[i][2]).sum();
        if !(a.is_finite() && b.is_finite()) {
            break;
        }
        let new = farthest(a, b);
        limit = limit.min(new[2] - a * new[0] - b * new[1]);
        if limit <= enough || limit - reached <= 1e-9 + 1e-3 * limit.min(1.0 - reached).abs() {
            break;
        }
        let direction = shares_of(new);
        let ratio = |i: &usize| shares[*i].max(0.0) / direction[*i];
        let leaving =
            (0..3).filter(|&i| direction[i] > 1e-12).min_by(|i, j| ratio(i).total_cmp(&ratio(j)));
        let Some(leaving) = leaving else { break };
        basis[leaving] = new;
    }
    limit
}

/// Twice the signed area of a triangle's shadow on two axes.
fn cross(p: Point, q: Point, r: Point, x: usize, y: usize) -> f64 {
    (q[x] - p[x]) * (r[y] - p[y]) - (r[x] - p[x]) * (q[y] - p[y])
}
