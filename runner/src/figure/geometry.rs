//! Lines in the unit square of a plot: clipped to it, and thinned to what can be seen.

use super::Point;

/// How far a thinned line may stray, as a share of the plot: a tenth of a pixel.
const TOLERANCE: f64 = 2e-4;

/// The parts of a line that lie in the square.
pub fn clip_line(points: &[Point]) -> Vec<Vec<Point>> {
    let inside = |share: f64| (-1e-9..=1.0 + 1e-9).contains(&share);
    let points = with_crossings(points);
    points
        .split(|&(x, y)| !inside(x) || !inside(y))
        .filter(|part| part.len() > 1)
        .map(simplify)
        .collect()
}

/// An outline, with what lies outside the square pressed onto its edges.
pub fn clip_outline(points: &[Point]) -> Vec<Point> {
    let pressed: Vec<_> = with_crossings(points)
        .iter()
        .map(|(x, y)| (x.clamp(0.0, 1.0), y.clamp(0.0, 1.0)))
        .collect();
    simplify(&pressed)
}

/// Adds a point wherever the line crosses the extension of an edge.
fn with_crossings(points: &[Point]) -> Vec<Point> {
    let mut all = Vec::from_iter(points.first().copied());
    for pair in points.windows(2) {
        let (start, (dx, dy)) = (pair[0], (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1));
        let mut crossings =
            [-start.0 / dx, (1.0 - start.0) / dx, -start.1 / dy, (1.0 - start.1) / dy];
        crossings.sort_by(f64::total_cmp);
        all.extend(
            crossings
                .iter()
                .filter(|&&t| t > 0.0 && t < 1.0)
                .map(|t| (start.0 + t * dx, start.1 + t * dy)),
        );
        all.push(pair[1]);
    }
    all
}

/// The Douglas-Peucker simplification.
pub fn simplify(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::from_iter(points.first().copied());
    let mut pending = if points.len() > 1 { vec![(0, points.len() - 1)] } else { Vec::new() };
    while let Some((first, last)) = pending.pop() {
        let strays = (first + 1..last)
            .map(|i| (squared_distance(points[i], points[first], points[last]), i));
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((squared, farthest)) if squared > TOLERANCE * TOLERANCE => {
                pending.extend([(farthest, last), (first, farthest)])
            }
            _ => kept.push(points[last]),
        }
    }
    kept
}

fn squared_distance(point: Point, start: Point, end: Point) -> f64 {
    let ((x, y), (dx, dy)) =
        ((point.0 - start.0, point.1 - start.1), (end.0 - start.0, end.1 - start.1));
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (x - along * dx).powi(2) + (y - along * dy).powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_at_the_edges_and_keeps_its_corners() {
        let line = [(-1.0, 0.25), (0.25, 0.25), (0.5, 0.25), (0.5, 1.75)];
        assert_eq!(clip_line(&line), [[(0.0, 0.25), (0.5, 0.25), (0.5, 1.0)]]);
    }
}
