//! Importance sampling on the model, aimed by equivalent linear oscillators.
//!
//! Each simple condition of an event has an oscillator, and a level at which that predicts it. Excitations
//! are drawn that take an oscillator to about its level at some time, and weighed by their known density.
//! The model itself decides whether a run is in the event, so a poor oscillator costs precision and
//! biases nothing. A few small stages first tune the oscillators where the event begins.

use std::sync::Arc;

use rayon::prelude::*;

use super::excursion::Excursions;
use super::simulation::{Simulated, Simulation};
use crate::conditional::TrainingSet;
use crate::input::Kind;
use crate::intensity::{Equivalent, Excited, channels, rows, signals};
use crate::math::linear::{add_scaled, dot, least_squares};
use crate::math::random::{Stream, gaussian, stream, uniform};
use crate::math::{
    Side, argsort, cumulative, extent, mean_and_std, normal, pick, pick_rows, root_mean_square,
    transposed,
};
use crate::motion::oscillator::Measure;
use crate::results::Bounds;
use crate::sample::{Condition, Experiment, Proposal, Quantity};
use crate::space::Space;
use crate::{Error, Role};

/// The fewest runs that it is tried with.
pub(crate) const LEAST_RUNS: usize = 60;
/// An oscillator must explain this share of what the inputs leave of its quantity.
const PREDICTIVE: f64 = 0.6;
const MOST_MODES: usize = 24;
/// The stages that tune, each with a tenth of the runs within these limits, and the most runs held at once.
const STAGES: usize = 3;
const STAGE_RUNS: (usize, usize) = (10, 150);
const HELD: usize = 512;
/// The shares of the runs whose level is blurred by so many times the oscillator's error, and at least by
/// a share of the level. The rest is not aimed, which bounds the weights.
const BLURS: [(f64, f64, f64); 2] = [(0.75, 1.2, 0.015), (0.22, 2.5, 0.06)];
/// A level beyond so many deviations has no probability that is reported.
const FARTHEST: f64 = 7.0;
/// The share of the runs whose random inputs are shifted towards the event.
const SHIFTED: f64 = 0.75;
/// With its weight on a smaller share of a stage's runs than this, subset simulation does better.
const EFFICIENT: f64 = 0.02;

/// One simple condition. Its excess is trend + slope · measure, with both as logarithms or neither.
#[derive(Clone)]
struct Mode {
    part: (Quantity, f64, Side),
    is_logarithmic: bool,
    oscillator: Equivalent,
    measure: Measure,
    trend: Vec<f64>,
    slope: f64,
    scatter: f64,
}

impl Mode {
    fn excess(&self, value: f64) -> f64 {
        let (_, threshold, side) = self.part;
        if self.is_logarithmic {
            (value / threshold).max(1e-9).ln()
        } else {
            side.sign() * (value - threshold)
        }
    }

    fn measured(&self, runs: &Excited) -> Vec<f64> {
        let logs = runs.measured(std::slice::from_ref(&self.oscillator), &[self.measure]).remove(0);
        if self.is_logarithmic { logs } else { logs.into_iter().map(f64::exp).collect() }
    }

    fn trend(&self, terms: &[Vec<f64>]) -> Vec<f64> {
        let mut trend = vec![0.0; terms[0].len()];
        self.trend
            .iter()
            .zip(terms)
            .for_each(|(&weight, term)| add_scaled(&mut trend, weight, term));
        trend
    }

    /// The level at which the excess is zero under a trend, and the error of that level.
    fn level(&self, trend: f64) -> (f64, f64) {
        let (level, error) = (-trend / self.slope, self.scatter / self.slope);
        if self.is_logarithmic {
            (level.min(60.0).exp(), level.min(60.0).exp() * error)
        } else {
            (level, error)
        }
    }

    /// Fits it again to some runs that were aimed at its level, which have these `excesses`.
    fn calibrate(&mut self, runs: &Excited, excesses: &[f64]) {
        let trend = self.trend(&runs.terms(&runs.features, excesses.len()));
        let left: Vec<f64> =
            excesses.iter().zip(&trend).map(|(excess, trend)| excess - trend).collect();
        if left.len() >= 4 * self.trend.len().max(8) {
            self.oscillator = runs.tuned(self.oscillator.clone(), self.measure, &left, false);
        }
        let measured = self.measured(runs);
        let predicted: Vec<f64> =
            measured.iter().zip(&trend).map(|(m, trend)| (trend + self.slope * m).abs()).collect();
        let near = &argsort(&predicted)[..(3 * left.len()).div_ceil(4)];
        let centred = |all: &[f64]| {
            let mean = mean_and_std(&pick(all, near)).0;
            (mean, Vec::from_iter(near.iter().map(|&i| all[i] - mean)))
        };
        let ((middle, x), (height, y)) = (centred(&measured), centred(&left));
        // So narrow a range of levels says little of the slope, which is taken to be right within a third.
        let doubt = (3.0 * self.scatter / self.slope).powi(2) + 1e-300;
        self.slope =
            ((dot(&x, &y) + doubt * self.slope) / (dot(&x, &x) + doubt)).max(0.3 * self.slope);
        self.trend[0] += height - self.slope * middle;
        let errors = x.iter().zip(&y).map(|(x, y)| y - self.slope * x);
        self.scatter = root_mean_square(errors) * (1.0 + 3.0 / x.len() as f64);
    }
}

/// The oscillators of an event.
#[derive(Clone)]
pub(crate) struct Linearisation {
    modes: Vec<Mode>,
    /// No runs, but their features.
    features: Arc<Excited>,
}

impl Linearisation {
    /// From runs whose excitations are measured, if every part of the condition has a good oscillator.
    pub(crate) fn new(training: &TrainingSet<'_>, condition: &Condition) -> Option<Self> {
        let (excited, parts) = (
            training.excited.as_ref()?,
            Some(condition.parts()).filter(|parts| parts.len() <= MOST_MODES)?,
        );
        let mode = |part: (Quantity, f64, Side)| {
            let (values, (_, threshold, side)) =
                (pick(&training.values(part.0), &excited.runs), part);
            let is_logarithmic =
                values.iter().chain([&threshold]).all(|value| value * side.sign() > 0.0);
            let excess = |value: &f64| {
                if is_logarithmic {
                    (value / threshold).ln()
                } else {
                    side.sign() * (value - threshold)
                }
            };
            let y: Vec<f64> = values.iter().map(excess).collect();
            let (mut chosen, explained) = excited.choose(&y, &Measure::ALL[..3], 1);
            let (oscillator, measure) = chosen.pop().filter(|_| explained >= PREDICTIVE)?;
            let mut mode = Mode {
                part,
                is_logarithmic,
                oscillator,
                measure,
                trend: Vec::new(),
                slope: 0.0,
                scatter: 0.0,
            };
            let columns =
                [excited.terms(&excited.features, y.len()), vec![mode.measured(excited)]].concat();
            mode.trend = least_squares(&columns, &y);
            mode.scatter =
                root_mean_square(mode.trend(&columns).iter().zip(&y).map(|(fitted, y)| y - fitted));
            mode.slope = mode.trend.pop().filter(|&slope| slope > 0.0)?;
            Some(mode)
        };
        let modes = parts.into_par_iter().map(mode).collect::<Option<_>>()?;
        Some(Self { modes, features: Arc::new(excited.others(Vec::new(), Vec::new())) })
    }
}

/// One oscillator at one point of the inputs, with its level and the error of that.
struct Barrier<'a> {
    excursions: &'a Excursions,
    signs: &'static [f64],
    level: f64,
    error: f64,
}

impl Barrier<'_> {
    fn blur(&self, (_, errors, least): (f64, f64, f64)) -> f64 {
        (errors * self.error).max(least * self.level.abs()).max(1e-300)
    }
}

/// Aims some plain `noise` at the barriers, and returns its weight.
fn aim(barriers: &[Barrier<'_>], noise: &mut [f64], stream: &mut Stream) -> f64 {
    let regions = || {
        barriers.iter().flat_map(|barrier| barrier.signs.iter().map(move |&sign| (barrier, sign)))
    };
    let chances = BLURS.map(|blur| {
        let at_times = |(barrier, _): (&Barrier<'_>, f64)| {
            let chance =
                |deviation: &f64| normal::cdf(-barrier.level / deviation.hypot(barrier.blur(blur)));
            barrier.excursions.deviations.iter().map(chance).collect::<Vec<_>>()
        };
        cumulative(regions().flat_map(at_times))
    });
    let (totals, level) =
        (chances.each_ref().map(|sums| sums[sums.len() - 1].max(1e-300)), uniform(stream));
    if let Some(which) = cumulative(BLURS.map(|blur| blur.0)).iter().position(|&sum| level < sum) {
        let drawn = uniform(stream) * totals[which];
        let mut time = chances[which].partition_point(|&sum| sum < drawn);
        for (barrier, sign) in regions() {
            if let Some(&deviation) = barrier.excursions.deviations.get(time) {
                // The response plus its blur is drawn beyond the level, and then the response given that sum.
                let blur = barrier.blur(BLURS[which]);
                let both = deviation.hypot(blur);
                let sum = -normal::score(uniform(stream) * normal::cdf(-barrier.level / both));
                barrier.excursions.force(
                    noise,
                    time,
                    sign * deviation * (deviation * sum + blur * gaussian(stream)) / both,
                );
                break;
            }
            time -= barrier.excursions.deviations.len();
        }
    }
    let mut density = 1.0 - BLURS.iter().map(|blur| blur.0).sum::<f64>();
    for barrier in barriers {
        let responses = barrier.excursions.responses(noise);
        for (blur, total) in BLURS.into_iter().zip(totals) {
            let scores = barrier.signs.iter().flat_map(|sign| {
                responses.iter().map(move |r| (sign * r - barrier.level) / barrier.blur(blur))
            });
            density +=
                blur.0 * scores.filter(|&score| score > -9.0).map(normal::cdf).sum::<f64>() / total;
        }
    }
    1.0 / density
}

/// The runs of one stage.
struct Stage {
    /// Each one's weight, and that if it is in the event or else zero.
    weights: Vec<f64>,
    hits: Vec<f64>,
    /// The scores of its random inputs, its features and its noise.
    scores: Vec<Vec<f64>>,
    features: Vec<Vec<f64>>,
    noise: Vec<Vec<f64>>,
    /// Whether every level was too far to aim at.
    is_out_of_reach: bool,
}

/// How many equal weights would be worth as much as these.
fn effective(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / dot(weights, weights).max(1e-300)
}

impl Simulation {
    /// Makes runs up to the number `end`. None if the oscillators turn out not to reach the event.
    pub(super) fn aimed(
        &self,
        experiment: &mut Experiment<'_>,
        mut linearisation: Linearisation,
        end: usize,
    ) -> Result<Option<Simulated>, Error> {
        let (space, size) = (
            experiment.space,
            ((end - experiment.runs.len()) / 10).clamp(STAGE_RUNS.0, STAGE_RUNS.1),
        );
        let total: f64 = self
            .bound
            .density
            .iter()
            .filter(|one| !one.centre.is_empty())
            .map(|one| one.share)
            .sum();
        let mut shift = vec![0.0; space.coordinates.len()];
        self.bound
            .density
            .iter()
            .for_each(|one| add_scaled(&mut shift, one.share / total.max(1e-9), &one.centre));
        for tuned in 1..=STAGES {
            let stage = self.stage(experiment, &linearisation, &shift, size)?;
            let is_poor =
                effective(&stage.hits) < EFFICIENT * size as f64 && !stage.is_out_of_reach;
            if tuned == STAGES
                && is_poor
                && end - experiment.runs.len() >= super::subset::LEAST_RUNS
            {
                return Ok(None);
            }
            calibrate(experiment, &mut linearisation, &stage);
            // The inputs' mean in the event, where the runs tell it from zero. Softened weights steady it.
            let weights: Vec<f64> = stage.hits.iter().map(|weight| weight.powf(0.7)).collect();
            let (count, total) = (effective(&weights), weights.iter().sum::<f64>());
            for (shift, scores) in shift.iter_mut().zip(&stage.scores).filter(|_| count >= 5.0) {
                let mean = dot(scores, &weights) / total;
                *shift = if mean * mean * count > 4.0 { mean } else { 0.0 };
            }
        }
        let (mut hits, mut reached, mut is_out_of_reach) = (Vec::new(), Vec::new(), true);
        while let left @ 1.. = end - experiment.runs.len() {
            let stage = self.stage(experiment, &linearisation, &shift, left.min(HELD))?;
            is_out_of_reach &= stage.is_out_of_reach;
            hits.extend(stage.hits);
            reached.extend(stage.weights);
        }
        let ((probability, scatter), carriers) = (mean_and_std(&hits), effective(&hits));
        let (method, unknowns) = (
            "importance sampling on the model, aimed by an equivalent linear oscillator".to_owned(),
            self.bound.unknowns.clone(),
        );
        if carriers < 3.0 {
            // Runs as unlikely as any that are reported were still short of the event.
            let limit = (10.0 * probability)
                .max(30.0 * crate::math::quantiles::quantile(&reached, 0.25))
                .min(1.0);
            let confidence = Bounds { lower: 0.0, upper: limit };
            return Ok(is_out_of_reach.then_some(Simulated {
                probability,
                confidence,
                is_complete: false,
                method,
                unknowns,
            }));
        }
        // With few carriers the largest weights are likely still to come.
        let factor =
            (2.1 * scatter / probability / (hits.len() as f64).sqrt() + 2.0 / carriers).exp();
        let confidence =
            Bounds { lower: probability / factor, upper: (probability * factor).min(1.0) };
        Ok(Some(Simulated {
            probability: probability.min(1.0),
            confidence,
            is_complete: true,
            method,
            unknowns,
        }))
    }

    /// Makes `count` runs with the random inputs' scores moved by a `shift`.
    fn stage(
        &self,
        experiment: &mut Experiment<'_>,
        linearisation: &Linearisation,
        shift: &[f64],
        count: usize,
    ) -> Result<Stage, Error> {
        let (space, before, modes) =
            (experiment.space, experiment.runs.len(), &linearisation.modes);
        let point = |run: usize| {
            let mut stream = stream(space.seed, "aimed inputs", before + run);
            let share = f64::from(uniform(&mut stream) < SHIFTED);
            shift.iter().map(|shift| share * shift + gaussian(&mut stream)).collect()
        };
        let points: Vec<Vec<f64>> = (0..count).map(point).collect();
        let scores = transposed(&points, shift.len());
        let columns = self.columns(space, scores.clone(), count);
        let (rows, features) =
            (rows(space, &columns, count), linearisation.features.features_at(&columns));
        let terms = linearisation.features.terms(&features, count);
        let trends: Vec<Vec<f64>> = modes.iter().map(|mode| mode.trend(&terms)).collect();

        let excursions = |run: usize| {
            let of = |mode: &Mode| {
                Excursions::new(
                    space,
                    channels(space)[mode.oscillator.channel],
                    mode.oscillator.at(&features, run),
                    &rows[run],
                )
            };
            modes.iter().map(of).collect::<Vec<_>>()
        };
        let shared = space.those(Kind::has_score).is_empty().then(|| excursions(0));
        let draw = |run: usize| {
            let own = shared.is_none().then(|| excursions(run));
            let (mut barriers, mut is_far) = (Vec::new(), true);
            for ((mode, trend), excursions) in
                modes.iter().zip(&trends).zip(shared.iter().chain(&own).flatten())
            {
                let ((level, error), most) = (
                    mode.level(trend[run]),
                    FARTHEST * extent(excursions.deviations.iter().copied()).1,
                );
                let signs: &[f64] = match mode.measure {
                    Measure::Highest => &[1.0],
                    Measure::Lowest => &[-1.0],
                    _ => &[1.0, -1.0],
                };
                is_far &= level > most;
                barriers.push(Barrier {
                    excursions,
                    signs,
                    level: level.min(most),
                    error: error * (most / level.max(most)),
                });
            }
            let mut noise = vec![0.0; space.noise_count()];
            space.draw_noise(before + run, &mut noise);
            let weight =
                aim(&barriers, &mut noise, &mut stream(space.seed, "aimed noise", before + run));
            let ratio = (dot(shift, &points[run]) - 0.5 * dot(shift, shift)).exp();
            ((weight / (1.0 - SHIFTED + SHIFTED * ratio), is_far), noise)
        };
        let (drawn, noise): (Vec<_>, Vec<Vec<f64>>) = (0..count).into_par_iter().map(draw).unzip();
        let (weights, are_far): (Vec<f64>, Vec<bool>) = drawn.into_iter().unzip();

        let mut proposal = Proposal::default();
        proposal.add(space, &columns, Role::Chain, &vec![0.0; count]);
        experiment.make_with("importance sampling", &proposal, |run, numbers| {
            numbers.copy_from_slice(&noise[run])
        })?;
        let hit = |run: usize| {
            if self.margin(space, before + run, &experiment.runs[before + run]) > 0.0 {
                weights[run]
            } else {
                0.0
            }
        };
        let is_out_of_reach = 2 * are_far.iter().filter(|&&is_far| is_far).count() > count;
        Ok(Stage {
            hits: (0..count).map(hit).collect(),
            weights,
            scores,
            features,
            noise,
            is_out_of_reach,
        })
    }
}

/// Fits each mode again to the successful runs of the stage that was made last.
fn calibrate(experiment: &Experiment<'_>, linearisation: &mut Linearisation, stage: &Stage) {
    let (space, runs): (&Space, _) =
        (experiment.space, &experiment.runs[experiment.runs.len() - stage.hits.len()..]);
    let good: Vec<usize> = (0..runs.len()).filter(|&run| runs[run].outcome.is_ok()).collect();
    if good.len() < STAGE_RUNS.0 / 2 {
        return;
    }
    let rows: Vec<&[f64]> = good.iter().map(|&run| &runs[run].inputs[..]).collect();
    let signals =
        signals(space, &rows, |run, noise| noise.copy_from_slice(&stage.noise[good[run]]));
    let excited = linearisation.features.others(pick_rows(&stage.features, &good), signals);
    for mode in &mut linearisation.modes {
        let values =
            runs.iter().flat_map(|run| &run.outcome).map(|values| mode.part.0.read(values, 0));
        let excesses: Vec<f64> = values.map(|value| mode.excess(value)).collect();
        mode.calibrate(&excited, &excesses);
    }
}
