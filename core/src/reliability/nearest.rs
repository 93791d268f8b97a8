//! The point nearest to the origin at which some margins are positive, by Hasofer, Lind, Rackwitz and Fiessler's iteration.
//!
//! Each step goes to the nearest point of the margins' tangent planes. Earlier planes stay while they bind and cut off nothing
//! that is known to be allowed, which finds a corner between two limit states too. A reading adds its squared error to the distance.

use crate::math::linear::{add_scaled, dot};

/// The step of a difference, the longest move, and the move at which a point has arrived.
const PROBE: f64 = 0.005;
const STRIDE: f64 = 1.5;
const ARRIVED: f64 = 1e-3;
/// After so many steps, a point counts only if it moves by less than that.
const STEPS: usize = 40;
const RESTLESS: f64 = 0.03;

/// Takes some points, and gives the values at them of each margin and then of each reading's error in its deviations.
pub(super) type Functions<'a> = &'a dyn Fn(&[Vec<f64>]) -> Vec<Vec<f64>>;

/// The tangent plane `slopes` · u + `height` of the function with this number.
struct Plane {
    function: usize,
    slopes: Vec<f64>,
    height: f64,
}

pub(super) struct Nearest {
    pub(super) point: Vec<f64>,
    /// Its squared distance, with the readings' errors.
    pub(super) square: f64,
    /// Whether the first margin is what keeps it from coming nearer.
    pub(super) is_bound: bool,
    planes: Vec<Plane>,
    /// Its last move, and the share of a full step that it takes.
    last: Vec<f64>,
    damping: f64,
}

impl Nearest {
    fn moved(&self) -> f64 {
        dot(&self.last, &self.last).sqrt() / self.damping
    }

    /// One step, from each function's values at the point and then on both sides of it along each axis.
    fn step(&mut self, values: &[&[f64]], margins: usize) {
        let point = self.point.clone();
        self.planes.retain(|old| {
            old.function < margins
                && dot(&old.slopes, &point) + old.height >= values[old.function][0] - 1e-9
        });
        for (function, values) in values.iter().enumerate() {
            let slopes = Vec::from_iter(
                values[1..].chunks(2).map(|pair| (pair[1] - pair[0]) / (2.0 * PROBE)),
            );
            self.planes.push(Plane { function, height: values[0] - dot(&slopes, &point), slopes });
        }
        // Hildreth's method: the point is a sum of the planes' slopes, and each multiplier is set in turn.
        let (mut next, mut multipliers) = (vec![0.0; point.len()], vec![0.0; self.planes.len()]);
        for _ in 0..1000 {
            let mut moved = 0.0;
            for (plane, multiplier) in self.planes.iter().zip(&mut multipliers) {
                let give = f64::from(plane.function >= margins);
                let size = dot(&plane.slopes, &plane.slopes) + give;
                let change =
                    -(dot(&plane.slopes, &next) + plane.height + give * *multiplier) / size;
                let change =
                    if plane.function < margins { change.max(-*multiplier) } else { change };
                if size > 0.0 && change.is_finite() {
                    *multiplier += change;
                    moved += change * change * size;
                    add_scaled(&mut next, change, &plane.slopes);
                }
            }
            if moved < 1e-14 {
                break;
            }
        }
        self.is_bound = self
            .planes
            .iter()
            .zip(&multipliers)
            .any(|(plane, &multiplier)| plane.function == 0 && multiplier > 0.0);
        let mut multipliers = multipliers.into_iter();
        self.planes.retain(|_| multipliers.next() > Some(0.0));
        self.square = dot(&point, &point)
            + values[margins..].iter().map(|error| error[0].powi(2)).sum::<f64>();
        add_scaled(&mut next, -1.0, &point);
        if dot(&next, &self.last) < -0.5 * dot(&self.last, &self.last) / self.damping {
            self.damping = (0.5 * self.damping).max(0.1);
        }
        let share = self.damping * (STRIDE / dot(&next, &next).sqrt()).min(1.0);
        self.last = next.iter().map(|by| share * by).collect();
        add_scaled(&mut self.point, 1.0, &self.last);
    }
}

/// The points at which the iteration settles from some `starts`. The first so many of the `functions` are `margins`.
pub(super) fn nearest(
    starts: Vec<Vec<f64>>,
    functions: Functions<'_>,
    margins: usize,
) -> Vec<Nearest> {
    let begin = |point: Vec<f64>| Nearest {
        last: vec![0.0; point.len()],
        point,
        square: 0.0,
        is_bound: false,
        planes: Vec::new(),
        damping: 1.0,
    };
    let (mut moving, mut settled) = (Vec::from_iter(starts.into_iter().map(begin)), Vec::new());
    for _ in 0..STEPS {
        let Some(each) = moving.first().map(|one| 2 * one.point.len() + 1) else { break };
        let beside = |one: &Nearest, probe: usize| {
            let mut point = one.point.clone();
            if let Some(probe) = probe.checked_sub(1) {
                point[probe / 2] += if probe % 2 == 0 { -PROBE } else { PROBE };
            }
            point
        };
        let values = functions(&Vec::from_iter(
            moving.iter().flat_map(|one| (0..each).map(move |probe| beside(one, probe))),
        ));
        for (index, one) in moving.iter_mut().enumerate() {
            one.step(
                &Vec::from_iter(values.iter().map(|all| &all[index * each..][..each])),
                margins,
            );
        }
        settled.extend(moving.extract_if(.., |one| one.moved() < ARRIVED));
    }
    settled.extend(moving.into_iter().filter(|one| one.moved() < RESTLESS));
    settled
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::squared_distance;

    fn found(start: [f64; 2], functions: &[fn(f64, f64) -> f64], margins: usize) -> Vec<f64> {
        let values = |points: &[Vec<f64>]| {
            Vec::from_iter(
                functions.iter().map(|f| Vec::from_iter(points.iter().map(|u| f(u[0], u[1])))),
            )
        };
        nearest(vec![start.to_vec()], &values, margins)
            .pop()
            .map_or(vec![f64::NAN; 2], |one| one.point)
    }

    #[test]
    fn planes_corners_tight_curves_and_readings_have_their_known_points() {
        let cases = [
            (found([5.0, 1.0], &[|a, b| (3.0 * a + 4.0 * b).exp() - 15f64.exp()], 1), [1.8, 2.4]),
            (found([4.0, 3.0], &[|a, b| (a - 2.0).min(b - 1.0)], 1), [2.0, 1.0]),
            (found([4.0, 0.5], &[|a, b| a - 3.0 - 2.0 * b * b], 1), [3.0, 0.0]),
            (found([4.0, 3.0], &[|a, _| a - 3.0, |_, b| (b - 2.0) / 0.5], 1), [3.0, 1.6]),
        ];
        for (found, exact) in cases {
            assert!(squared_distance(&found, &exact).sqrt() < 0.01, "{found:?} for {exact:?}");
        }
    }
}
