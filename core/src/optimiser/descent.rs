//! The least cost within the unit cube at which some constraints are negative, near a start: a proximal bundle method.
//!
//! Each step goes down the cost's slope as far as the constraints' tangent planes allow. Planes from earlier and from refused steps
//! stay while they cut off nothing that is known to be allowed, so an optimum on a kink is reached too.

use rayon::prelude::*;

use crate::math::linear::{add_scaled, dot};
use crate::math::squared_distance;

const STEPS: usize = 40;
/// The step at which it has arrived, and the limits of a difference's.
const ARRIVED: f64 = 5e-5;
const PROBES: (f64, f64) = (1e-3, 1e-2);
/// The most that a unit of violation may cost, which is what leads to the nearest point where none is allowed.
pub(crate) const PENALTY: f64 = 1e3;
/// A constraint that is farther from zero than this gets no plane.
const IDLE: f64 = 2.0;

/// A cost and some constraints, each the greatest of some smooth pieces.
pub(crate) trait Programme: Sync {
    /// The cost and then each constraint, each with the piece that gives it.
    fn values(&self, place: &[f64]) -> Vec<(f64, usize)>;

    /// One piece of one of them.
    fn piece(&self, function: usize, piece: usize, place: &[f64]) -> f64;
}

/// The cost with a `penalty` on each violation.
pub(crate) fn merit(values: &[(f64, usize)], penalty: f64) -> f64 {
    values[0].0 + penalty * values[1..].iter().map(|value| value.0.max(0.0)).sum::<f64>()
}

/// The plane `slopes` · x + `height` of the function with this number.
struct Plane {
    function: usize,
    slopes: Vec<f64>,
    height: f64,
}

fn planes(
    programme: &dyn Programme,
    (place, values): (&[f64], &[(f64, usize)]),
    free: &[usize],
    probe: f64,
) -> Vec<Plane> {
    let plane = |(function, &(value, piece)): (usize, &(f64, usize))| {
        let slope = |axis: usize| {
            let ends = [-probe, probe].map(|by| (place[axis] + by).clamp(0.0, 1.0));
            let at = |end: f64| {
                programme.piece(
                    function,
                    piece,
                    &[&place[..axis], &[end], &place[axis + 1..]].concat(),
                )
            };
            if free.contains(&axis) {
                (at(ends[1]) - at(ends[0])) / (ends[1] - ends[0])
            } else {
                0.0
            }
        };
        let slopes: Vec<f64> = (0..place.len()).into_par_iter().map(slope).collect();
        Plane { function, height: value - dot(&slopes, place), slopes }
    };
    values
        .iter()
        .enumerate()
        .filter(|(function, value)| *function == 0 || value.0 > -IDLE)
        .map(plane)
        .collect()
}

/// The point that a step of some `length` down the `slopes` leads to within the planes, and the sum of their multipliers.
fn step(place: &[f64], slopes: &[f64], length: f64, planes: &[Plane]) -> (Vec<f64>, f64) {
    let (mut free, mut multipliers) = (place.to_vec(), vec![0.0; planes.len()]);
    add_scaled(&mut free, -length, slopes);
    let within = |free: &[f64]| Vec::from_iter(free.iter().map(|x| x.clamp(0.0, 1.0)));
    for _ in 0..2000 {
        let mut moved = 0.0;
        for (plane, multiplier) in planes.iter().zip(&mut multipliers) {
            let size = length * dot(&plane.slopes, &plane.slopes);
            let excess = plane.height
                + plane
                    .slopes
                    .iter()
                    .zip(&free)
                    .map(|(slope, x)| slope * x.clamp(0.0, 1.0))
                    .sum::<f64>();
            let change = if size > 0.0 {
                (excess / size).clamp(-*multiplier, PENALTY - *multiplier)
            } else {
                0.0
            };
            *multiplier += change;
            moved += change * change * size * length;
            add_scaled(&mut free, -length * change, &plane.slopes);
        }
        if moved < 1e-16 {
            break;
        }
    }
    (within(&free), multipliers.iter().sum())
}

/// Where the descent from a `start` ends, with only the `free` axes moved.
pub(crate) fn descend(programme: &dyn Programme, start: &[f64], free: &[usize]) -> Vec<f64> {
    if free.is_empty() {
        return start.to_vec();
    }
    let (mut place, mut values) = (start.to_vec(), programme.values(start));
    let mut kept = planes(programme, (&place, &values), free, PROBES.1);
    let mut slopes = kept.remove(0).slopes;
    let (mut length, mut penalty) = (0.1 / dot(&slopes, &slopes).sqrt().max(0.1), 0.0f64);
    for _ in 0..STEPS {
        let (next, multipliers) = step(&place, &slopes, length, &kept);
        let moved = squared_distance(&next, &place).sqrt();
        if moved < ARRIVED && values[1..].iter().all(|value| value.0 < ARRIVED) || moved < 1e-8 {
            break;
        }
        penalty = (0.5 * penalty).max(2.0 * multipliers).clamp(1.0, PENALTY);
        let reached = programme.values(&next);
        let mut new = planes(programme, (&next, &reached), free, moved.clamp(PROBES.0, PROBES.1));
        let own = new.remove(0).slopes;
        let is_better = merit(&reached, penalty) < merit(&values, penalty);
        if is_better {
            (place, values, slopes) = (next, reached, own);
        }
        length *= if is_better { 1.5 } else { 0.4 };
        kept.extend(new);
        kept.retain(|plane| {
            dot(&plane.slopes, &place) + plane.height <= values[plane.function].0 + 1e-9
        });
        kept.drain(..kept.len().saturating_sub(2 * free.len() + 3 * values.len()));
    }
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Formulas(&'static [fn(f64, f64) -> f64]);

    impl Programme for Formulas {
        fn values(&self, place: &[f64]) -> Vec<(f64, usize)> {
            (0..self.0.len()).map(|function| (self.piece(function, 0, place), 0)).collect()
        }

        fn piece(&self, function: usize, _: usize, place: &[f64]) -> f64 {
            self.0[function](place[0], place[1])
        }
    }

    #[test]
    fn it_ends_on_a_curve_a_kink_an_edge_or_else_nearest_to_what_is_allowed() {
        let cases = [
            (Formulas(&[|a, b| a + 4.0 * b, |a, b| 0.09 - a * b]), [0.6, 0.15]),
            (Formulas(&[|a, b| a * b, |a, b| 0.0625 - a * b * a.min(b).powi(2)]), [0.5, 0.5]),
            (Formulas(&[|a, b| a + (b - 0.3).powi(2)]), [0.0, 0.3]),
            (Formulas(&[|a, b| a + b, |a, _| 1.5 - a]), [1.0, 0.0]),
        ];
        for (programme, exact) in cases {
            let found = descend(&programme, &[0.9, 0.7], &[0, 1]);
            assert!(squared_distance(&found, &exact).sqrt() < 0.01, "{found:?} for {exact:?}");
        }
    }
}
