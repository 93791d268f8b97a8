//! The latent response of an output with atoms that the weakest or the strongest of several modes
//! governs, as in a collapse by any of several mechanisms: the least or the greatest of some planes.
//!
//! Modes are added one at a time, towards the runs that fit worst. They settle by turns: give each run
//! to the mode that governs it, and maximise the [censored likelihood](super::probit) of all together.

use std::sync::Arc;

use nalgebra::DVector;

use super::link::{Censoring, Link, Scale};
use super::probit::{CHARGE, Maximum, Observations};
use super::regression::{Predictor, Regression};
use crate::math::linear::{add_scaled, dot};
use crate::math::spread;
use crate::math::{Side, argsort};

const MOST_MODES: usize = 6;
/// The runs towards which a further mode is tried.
const STARTS: usize = 3;
const TURNS: usize = 8;
/// With more features than this, the runs near each mode's edge are too few for its plane.
const FEATURES: std::ops::RangeInclusive<usize> = 1..=8;

/// The planes' coefficients, a constant and then the slopes for each in turn, follow the link's among
/// the parameters.
pub(super) struct CensoredModes {
    censoring: Censoring,
    side: Side,
    parameters: DVector<f64>,
}

fn plane_at(plane: &[f64], features: &[Vec<f64>], len: usize) -> Vec<f64> {
    let mut values = vec![plane[0]; len];
    features.iter().zip(&plane[1..]).for_each(|(t, &slope)| add_scaled(&mut values, slope, t));
    values
}

/// At each of `len` points, the plane that governs and its value.
fn envelope(side: Side, planes: &[f64], features: &[Vec<f64>], len: usize) -> Vec<(usize, f64)> {
    let mut best = vec![(0, -side.sign() * f64::INFINITY); len];
    for (mode, plane) in planes.chunks(features.len() + 1).enumerate() {
        for (best, value) in best.iter_mut().zip(plane_at(plane, features, len)) {
            *best = if side.sign() * (value - best.1) > 0.0 { (mode, value) } else { *best };
        }
    }
    best
}

struct Runs<'a> {
    observations: Observations<'a>,
    features: &'a [Vec<f64>],
    len: usize,
    side: Side,
}

impl Runs<'_> {
    fn planes<'p>(&self, parameters: &'p DVector<f64>) -> &'p [f64] {
        &parameters.as_slice()[self.observations.offset()..]
    }

    /// Each plane's terms, which vanish at the runs that it does not govern.
    fn columns(&self, parameters: &DVector<f64>) -> Vec<Vec<f64>> {
        let (planes, width) = (self.planes(parameters), self.features.len() + 1);
        let governing = envelope(self.side, planes, self.features, self.len);
        let column = |j: usize| {
            let term = |i: usize| {
                if j.is_multiple_of(width) { 1.0 } else { self.features[j % width - 1][i] }
            };
            (0..self.len).map(|i| if governing[i].0 == j / width { term(i) } else { 0.0 }).collect()
        };
        (0..planes.len()).map(column).collect()
    }

    /// The best on the way from some parameters. A turn is cut short where runs change sides too fast.
    fn settled(&self, start: DVector<f64>) -> Maximum {
        let at =
            |parameters: DVector<f64>| self.observations.at(&self.columns(&parameters), parameters);
        let mut best = at(start);
        for _ in 0..TURNS {
            let free = self
                .observations
                .maximise(&self.columns(&best.parameters), Some(best.parameters.clone()));
            let mut tries = [1.0, 0.5, 0.2, 0.05]
                .into_iter()
                .map(|share| at(best.parameters.lerp(&free.parameters, share)));
            let Some(next) = tries.find(|next| next.ln_likelihood > best.ln_likelihood + 0.05)
            else {
                break;
            };
            best = next;
        }
        best
    }

    /// The best with one more mode, which takes over halfway to a run that lies beyond the others.
    fn with_another(&self, last: &Maximum) -> Option<Maximum> {
        let pulls = self.observations.pulls(&self.columns(&last.parameters), last);
        let towards = |run: usize| {
            let half: Vec<Vec<f64>> = self.features.iter().map(|t| vec![0.5 * t[run]]).collect();
            let (planes, point) = (self.planes(&last.parameters), half.concat());
            let (mode, value) = envelope(self.side, planes, &half, 1)[0];
            let slopes = &planes[mode * (point.len() + 1) + 1..][..point.len()];
            let steepness = self.side.sign() * dot(slopes, slopes).sqrt().max(2.0)
                / dot(&point, &point).sqrt().max(1e-9);
            let plane = [value - steepness * dot(&point, &point)]
                .into_iter()
                .chain(point.iter().map(|t| steepness * t));
            self.settled(last.parameters.iter().copied().chain(plane).collect::<Vec<f64>>().into())
        };
        let worst = argsort(&pulls.iter().map(|pull| -self.side.sign() * pull).collect::<Vec<_>>());
        worst
            .into_iter()
            .take(STARTS)
            .map(towards)
            .max_by(|a, b| a.ln_likelihood.total_cmp(&b.ln_likelihood))
    }
}

impl CensoredModes {
    /// The modes on one side that earn their coefficients, if there are several, and the
    /// information criterion of their fit. None is sought that could not beat the criterion of a `rival`.
    pub(super) fn select(
        censoring: &Censoring,
        side: Side,
        (features, y): (&[Vec<f64>], &[f64]),
        rival: f64,
    ) -> Option<(Self, f64)> {
        if !FEATURES.contains(&features.len()) {
            return None;
        }
        let runs =
            Runs { observations: Observations::new(censoring, y), features, len: y.len(), side };
        let cost = |fit: &Maximum| CHARGE * fit.parameters.len() as f64 - fit.ln_likelihood;
        let mut last = runs
            .observations
            .maximise(&[vec![vec![1.0; y.len()]], features.to_vec()].concat(), None);
        let mut best = None;
        for _ in 2..=MOST_MODES {
            // The likelihood of a discrete output is a probability, so the charge alone is a floor.
            let charge = CHARGE * (last.parameters.len() + features.len() + 1) as f64;
            if censoring.scale != Scale::Continuous && charge >= rival {
                break;
            }
            let Some(next) = runs.with_another(&last).filter(|next| cost(next) < cost(&last))
            else {
                break;
            };
            best = Some((
                Self { censoring: censoring.clone(), side, parameters: next.parameters.clone() },
                cost(&next),
            ));
            last = next;
        }
        best
    }
}

impl Regression for CensoredModes {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], _: &[usize]) -> Arc<dyn Predictor> {
        let runs = Runs {
            observations: Observations::new(&self.censoring, y),
            features,
            len: y.len(),
            side: self.side,
        };
        // From a blurred start, every run has its say again.
        let best = runs.settled(&self.parameters * 0.2);
        let (link, origin, scatter) =
            runs.observations.link(&runs.columns(&best.parameters), &best);
        let mut planes: Vec<f64> =
            runs.planes(&best.parameters).iter().map(|c| c * scatter).collect();
        planes.iter_mut().step_by(features.len() + 1).for_each(|constant| *constant += origin);
        Arc::new(Planes {
            side: self.side,
            count: planes.len() / (features.len() + 1),
            planes,
            link,
            scatter,
        })
    }
}

struct Planes {
    side: Side,
    count: usize,
    planes: Vec<f64>,
    link: Link,
    scatter: f64,
}

impl Predictor for Planes {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let features = Vec::from_iter(features.iter().map(|t| spread(t, len).into_owned()));
        envelope(self.side, &self.planes, &features, len)
            .into_iter()
            .map(|(_, value)| value)
            .collect()
    }

    fn uses(&self, _: usize) -> bool {
        true
    }

    fn censoring(&self) -> Option<(&Link, f64)> {
        Some((&self.link, self.scatter))
    }

    fn describe(&self) -> String {
        format!(
            "the {} of {} planes",
            if self.side == Side::Low { "least" } else { "greatest" },
            self.count
        )
    }
}
