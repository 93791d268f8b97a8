//! Equivalent linear oscillators: those whose responses to a run's excitation predict the model's.
//!
//! They are picked one at a time from a coarse bank. The first few are then tuned, with a frequency and
//! a damping whose logarithms may be linear in the inputs.

use std::f64::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Signals, channels, rows, signals};
use crate::math::linear::{add_scaled, dot};
use crate::math::{linspace, pick, pick_rows, spread_out};
use crate::motion::oscillator::{Measure, Oscillator, Response, respond};
use crate::space::Space;
use crate::surrogate::Warp;

/// The bank: from half a cycle in the whole signal to one in five samples, with so many frequencies at
/// each damping. The last creeps and does not swing, as a viscous or a thermal response does.
const FASTEST: f64 = 1.25;
const BANK: [(f64, usize); 3] = [(0.1, 32), (0.6, 24), (5.0, 8)];
/// The most runs that measures are chosen on, and the most samples that are held of them.
const RUNS: usize = 2000;
const HELD: usize = 1 << 22;
/// The most runs that an oscillator is tuned on, and the most inputs that it may depend on.
const TUNING_RUNS: usize = 300;
const INPUTS: usize = 32;
/// The gain in twice the log-likelihood that a measure or a slope must bring. The best of some hundreds of
/// useless ones gains about 10.
const CHARGE: f64 = 12.0;
/// An oscillator is worth tuning if it explains this share of what is left.
const PROMISING: f64 = 0.2;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Equivalent {
    pub(crate) channel: usize,
    /// The logarithms of its frequency and of its damping at the centre of the inputs.
    centre: [f64; 2],
    /// Each with its feature, which of the two it moves, and by how much.
    slopes: Vec<(usize, usize, f64)>,
}

impl Equivalent {
    /// The oscillator at one of some points.
    pub(crate) fn at(&self, features: &[Vec<f64>], point: usize) -> Oscillator {
        let mut logs = self.centre;
        self.slopes.iter().for_each(|&(k, which, slope)| logs[which] += slope * features[k][point]);
        Oscillator {
            frequency: logs[0].exp().clamp(1e-5, 2.5),
            damping: logs[1].exp().clamp(2e-3, 30.0),
        }
    }

    /// The responses of some, for each of some points with its signals.
    pub(crate) fn responses(
        all: &[Self],
        features: &[Vec<f64>],
        points: &[(usize, &Signals)],
    ) -> Vec<Vec<Response>> {
        let mut responses = vec![vec![Response::default(); all.len()]; points.len()];
        for channel in 0..points.first().map_or(0, |point| point.1.len()) {
            let own: Vec<usize> = (0..all.len()).filter(|&j| all[j].channel == channel).collect();
            let at =
                |point: &(usize, _)| own.iter().map(|&j| all[j].at(features, point.0)).collect();
            let oscillators: Vec<Vec<Oscillator>> = points.iter().map(at).collect();
            let jobs: Vec<_> = points
                .iter()
                .zip(&oscillators)
                .map(|(point, some)| (&*point.1[channel], &some[..]))
                .collect();
            for (responses, found) in responses.iter_mut().zip(respond(&jobs)) {
                own.iter().zip(found).for_each(|(&j, response)| responses[j] = response);
            }
        }
        responses
    }

    /// The same with one of its numbers moved: the two of its centre, and then its slopes.
    fn moved(&self, number: usize, by: f64) -> Self {
        let mut moved = self.clone();
        // A response is about five times less sensitive to the damping.
        match number.checked_sub(2) {
            None => moved.centre[number] += by * [1.0, 5.0][number],
            Some(slope) => moved.slopes[slope].2 += by * [1.0, 5.0][self.slopes[slope].1],
        }
        moved
    }
}

/// Takes out of a column its parts along some orthonormal ones.
fn residual(mut column: Vec<f64>, basis: &[Vec<f64>]) -> Vec<f64> {
    for unit in basis {
        let along = dot(unit, &column);
        add_scaled(&mut column, -along, unit);
    }
    column
}

fn extend(basis: &mut Vec<Vec<f64>>, column: Vec<f64>) {
    let whole = dot(&column, &column);
    let column = residual(residual(column, basis), basis);
    let free = dot(&column, &column);
    basis.extend((free > 1e-12 * whole).then(|| column.iter().map(|x| x / free.sqrt()).collect()));
}

/// The share of a residual's square that a residual column explains.
fn share(column: &[f64], left: &[f64]) -> f64 {
    let size = dot(column, column);
    if size > 1e-9 { dot(column, left).powi(2) / (size * dot(left, left)).max(1e-300) } else { 0.0 }
}

/// Some runs with their excitations.
#[derive(Clone)]
pub(crate) struct Excited {
    /// Their places among the runs that they were taken from.
    pub(crate) runs: Vec<usize>,
    warps: Arc<[Warp]>,
    /// The coordinates that an oscillator may depend on.
    inputs: Vec<usize>,
    pub(crate) features: Vec<Vec<f64>>,
    signals: Vec<Signals>,
}

impl Excited {
    /// Some of the runs that have these coordinates, and these `places` in the study. None if no signal
    /// is known, or the runs are too few to choose a measure on.
    pub(crate) fn new(space: &Space, columns: &[Vec<f64>], places: &[usize]) -> Option<Self> {
        if channels(space).is_empty() || places.len() < 24 {
            return None;
        }
        let most = (HELD / (space.motions.samples() + space.noise.count())).clamp(64, RUNS);
        let runs = spread_out(&(0..places.len()).collect::<Vec<_>>(), most);
        let (warps, columns) =
            (columns.iter().map(|x| Warp::new(x, true)).collect(), pick_rows(columns, &runs));
        let mut inputs: Vec<usize> = (0..columns.len()).rev().collect();
        inputs.sort_by_key(|&k| !space.coordinates[k].kind.is_epistemic());
        inputs.truncate(INPUTS.min(runs.len() / 6));
        let rows = rows(space, &columns, runs.len());
        let some = |(rows, runs): (&[Vec<f64>], &[usize])| {
            signals(space, &rows.iter().map(Vec::as_slice).collect::<Vec<_>>(), |run, noise| {
                space.draw_noise(places[runs[run]], noise)
            })
        };
        let signals = rows.par_chunks(64).zip(runs.par_chunks(64)).flat_map_iter(some).collect();
        let empty =
            Self { runs: Vec::new(), warps, inputs, features: Vec::new(), signals: Vec::new() };
        Some(Self { runs, ..empty.others(empty.features_at(&columns), signals) })
    }

    /// Other runs, with the same features.
    pub(crate) fn others(&self, features: Vec<Vec<f64>>, signals: Vec<Signals>) -> Self {
        Self {
            runs: (0..signals.len()).collect(),
            warps: self.warps.clone(),
            inputs: self.inputs.clone(),
            features,
            signals,
        }
    }

    pub(crate) fn features_at(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.warps.iter().zip(columns).map(|(warp, column)| warp.apply(column)).collect()
    }

    /// The terms of a small trend at `count` points: one, the inputs, and the squares of a few.
    pub(crate) fn terms(&self, features: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
        let squares =
            self.inputs.iter().take(6).map(|&k| features[k].iter().map(|t| t * t).collect());
        [vec![1.0; count]]
            .into_iter()
            .chain(self.inputs.iter().map(|&k| features[k].clone()))
            .chain(squares)
            .collect()
    }

    fn basis(&self) -> Vec<Vec<f64>> {
        let mut basis = Vec::new();
        self.terms(&self.features, self.signals.len())
            .into_iter()
            .for_each(|term| extend(&mut basis, term));
        basis
    }

    /// For each of some oscillators and then each of some measures, its logarithm in every run.
    pub(crate) fn measured(&self, all: &[Equivalent], measures: &[Measure]) -> Vec<Vec<f64>> {
        let points: Vec<(usize, &Signals)> = self.signals.iter().enumerate().collect();
        let responses: Vec<_> = points
            .par_chunks(32)
            .flat_map_iter(|some| Equivalent::responses(all, &self.features, some))
            .collect();
        let column = |index: usize| {
            responses
                .iter()
                .map(|run| measures[index % measures.len()].of(run[index / measures.len()]).ln())
                .collect()
        };
        (0..all.len() * measures.len()).into_par_iter().map(column).collect()
    }

    fn bank(&self) -> Vec<Equivalent> {
        let of_channel =
            |(channel, signal): (usize, &Arc<[f32]>)| {
                let slowest = PI / signal.len() as f64;
                BANK.into_iter().flat_map(move |(damping, count)| {
                    linspace(slowest.ln(), FASTEST.ln(), count).into_iter().map(move |ln| {
                        Equivalent { channel, centre: [ln, damping.ln()], slopes: Vec::new() }
                    })
                })
            };
        self.signals[0].iter().enumerate().flat_map(of_channel).collect()
    }

    /// Up to `most` of some `measures` of any oscillators that predict `y` at these runs, and the share that
    /// they explain of what the inputs leave.
    pub(crate) fn choose(
        &self,
        y: &[f64],
        measures: &[Measure],
        most: usize,
    ) -> (Vec<(Equivalent, Measure)>, f64) {
        let (mut basis, mut chosen) = (self.basis(), Vec::new());
        let mut left = residual(y.to_vec(), &basis);
        let (whole, count) = (dot(&left, &left), (y.len() - basis.len()) as f64);
        let offered = |all: &[Equivalent], basis: &[Vec<f64>]| {
            let named = |(index, column): (usize, Vec<f64>)| {
                (
                    all[index / measures.len()].clone(),
                    measures[index % measures.len()],
                    residual(column, basis),
                )
            };
            self.measured(all, measures).into_par_iter().enumerate().map(named).collect::<Vec<_>>()
        };
        let mut candidates = offered(&self.bank(), &basis);
        let best = |candidates: &[(_, _, Vec<f64>)], left: &[f64]| {
            let shares = candidates.iter().map(|one| share(&one.2, left)).enumerate();
            shares.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
        };
        while chosen.len() < most.min(y.len() / 12) {
            let (mut index, gained) = best(&candidates, &left);
            // Once one measure is real, the others are drawn from fewer that are unlike each other.
            let charge = if chosen.is_empty() { CHARGE } else { 0.5 * CHARGE };
            if -count * (1.0 - gained).ln() < charge || dot(&left, &left) < 1e-4 * whole {
                break;
            }
            if gained > PROMISING && chosen.len() < 2 {
                let (start, measure, _) = &candidates[index];
                let tuned = self.tuned(start.clone(), *measure, &left, true);
                candidates.extend(offered(&[tuned], &basis));
                index = best(&candidates, &left).0;
            }
            let (equivalent, measure, column) = candidates.swap_remove(index);
            let known = basis.len();
            extend(&mut basis, column);
            left = residual(left, &basis[known..]);
            candidates
                .iter_mut()
                .for_each(|one| one.2 = residual(std::mem::take(&mut one.2), &basis[known..]));
            chosen.push((equivalent, measure));
        }
        (chosen, 1.0 - dot(&left, &left) / whole.max(1e-300))
    }

    /// The oscillator near `start` whose measure predicts `y` best, with new slopes if it `may_lean`.
    pub(crate) fn tuned(
        &self,
        start: Equivalent,
        measure: Measure,
        y: &[f64],
        may_lean: bool,
    ) -> Equivalent {
        let runs = spread_out(&(0..y.len()).collect::<Vec<_>>(), TUNING_RUNS);
        let some = self.others(
            pick_rows(&self.features, &runs),
            runs.iter().map(|&run| self.signals[run].clone()).collect(),
        );
        let basis = some.basis();
        let left = residual(pick(y, &runs), &basis);
        let best = |all: Vec<Equivalent>| {
            let gain = |column: Vec<f64>| {
                -((runs.len() - basis.len()) as f64)
                    * (1.0 - share(&residual(column, &basis), &left)).max(1e-6).ln()
            };
            let gains: Vec<f64> = some.measured(&all, &[measure]).into_iter().map(gain).collect();
            all.into_iter()
                .zip(gains)
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .unwrap_or((start.clone(), 0.0))
        };
        // A pattern search, whose step is halved unless it leads higher.
        let polished = |mut best_yet: (Equivalent, f64), mut step: f64| {
            for _ in 0..24 {
                let moves = (0..2 + best_yet.0.slopes.len()).flat_map(|number| {
                    [-2.0, -1.0, 1.0, 2.0].map(|by| best_yet.0.moved(number, by * step))
                });
                match best(moves.collect()) {
                    better if better.1 > best_yet.1 + 1.0 => best_yet = better,
                    _ if step < 0.005 => break,
                    _ => step /= 3.0,
                }
            }
            best_yet
        };
        let mut tuned = polished(best(vec![start.clone()]), 0.06);
        for _ in (0..4).filter(|_| may_lean) {
            // The runs crowd at the ends of a range, and the oscillator may suit either end or the middle.
            let leaning = |&k: &usize| {
                let sizes = [0.03, 0.07, 0.15, 0.3, 0.6]
                    .into_iter()
                    .take(if self.inputs.len() > 8 { 3 } else { 5 });
                let frequency = sizes
                    .flat_map(|size| [-size, size])
                    .flat_map(move |slope| [-1.0, 0.0, 1.0].map(|pivot| (k, 0, slope, pivot)));
                frequency.chain([-0.4, -0.1, 0.1, 0.4].map(|slope| (k, 1, slope, 0.0)))
            };
            let is_new = |one: &(usize, usize, f64, f64)| {
                tuned.0.slopes.iter().all(|known| (known.0, known.1) != (one.0, one.1))
            };
            let with = |(k, which, slope, pivot): (usize, usize, f64, f64)| {
                let mut leaning = tuned.0.clone();
                leaning.slopes.push((k, which, slope));
                leaning.centre[which] -= slope * pivot;
                leaning
            };
            match best(self.inputs.iter().flat_map(leaning).filter(is_new).map(with).collect()) {
                better if better.1 > tuned.1 + CHARGE => tuned = polished(better, 0.03),
                _ => break,
            }
        }
        tuned.0
    }
}
