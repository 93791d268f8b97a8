//! The augmented space: one coordinate for each input that is not a constant .

mod copula;
mod pseudo;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use copula::Copula;
use pseudo::Pseudo;
pub(crate) use pseudo::hulls;

use crate::error::LARGEST;
use crate::input::{Kind, UncertainInput};
use crate::math::random::{stream, uniform};
use crate::math::{lerp, normal};
use crate::model::Noise;
use crate::{Error, Subject};

/// The membership levels at which fuzzy inputs are cut.
const FUZZY_LEVELS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// An input that varies from run to run.
#[derive(Debug)]
pub(crate) struct Coordinate {
    pub(crate) name: String,
    /// Its place among the model's inputs.
    pub(crate) slot: usize,
    pub(crate) input: Arc<dyn UncertainInput>,
    pub(crate) kind: Kind,
    /// Its unknowns' places among all of the space's.
    pub(crate) unknowns: Range<usize>,
    pseudo: OnceLock<Pseudo>,
}

impl Coordinate {
    /// Its values at some scores, under its law or else its pseudo distribution.
    pub(crate) fn pseudo(&self, scores: &[f64]) -> Vec<f64> {
        let level = |&score: &f64| if score > -normal::FARTHEST { normal::cdf(score) } else { 0.0 };
        let levels = scores.iter().map(level);
        match self.kind {
            Kind::Constant | Kind::Random => self.central(&[], scores),
            Kind::Unknown => {
                let (low, high) = hulls(&*self.input, &[0.0])[0];
                levels.map(|level| lerp(low, high, level)).collect()
            }
            _ => {
                let pseudo = self.pseudo.get_or_init(|| Pseudo::new(&*self.input));
                levels.map(|level| pseudo.at(level)).collect()
            }
        }
    }

    /// Its focal intervals at some scores, given all the space's unknowns.
    pub(crate) fn focal(&self, unknowns: &[f64], scores: &[f64]) -> Vec<(f64, f64)> {
        let own = unknowns.get(self.unknowns.clone()).unwrap_or_default();
        if self.kind.has_score() {
            self.input.focal_intervals(own, scores)
        } else {
            vec![self.input.focal_interval(own, 0.0); scores.len()]
        }
    }

    /// The middles of its focal intervals, which are its values unless it is set-valued.
    pub(crate) fn central(&self, unknowns: &[f64], scores: &[f64]) -> Vec<f64> {
        self.focal(unknowns, scores).into_iter().map(|(low, high)| lerp(low, high, 0.5)).collect()
    }

    /// Refuses an input of a user's own kind that breaks the trait's contract.
    fn check(&self) -> Result<(), Error> {
        let ordered = |(low, high): (f64, f64)| -LARGEST <= low && low <= high && high <= LARGEST;
        let unknowns = self.input.unknowns(0.0);
        let lowest: Vec<f64> = unknowns.iter().map(|unknown| unknown.low).collect();
        let focal = self.input.focal_intervals(&lowest, &[-6.0, 0.0, 6.0]);
        let sound = unknowns.iter().all(|unknown| ordered((unknown.low, unknown.high)))
            && focal.len() == 3
            && focal.into_iter().all(ordered);
        sound.then_some(()).ok_or_else(|| {
            Subject::Input(self.name.clone()).error(format!(
                "`{}` gives a range that is reversed or not finite; mend its unknowns or focal intervals",
                self.name
            ))
        })
    }
}

/// All inputs of a study.
#[derive(Debug)]
pub(crate) struct Space {
    /// The model's inputs, in its order.
    pub(crate) names: Vec<String>,
    /// A value for each of them, of which the constants' are kept.
    template: Vec<f64>,
    pub(crate) coordinates: Vec<Coordinate>,
    /// For each unknown constant, its name and its coordinate.
    pub(crate) unknowns: Vec<(String, usize)>,
    pub(crate) copula: Copula,
    pub(crate) noise: Noise,
}

impl Space {
    /// The space of these inputs. A constant stays a coordinate if `varied` says so of its place,
    /// as it must when stored runs vary it.
    pub(crate) fn new(
        inputs: Vec<(String, Arc<dyn UncertainInput>)>,
        correlations: &[(String, String, f64)],
        noise: Noise,
        varied: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let (mut names, mut template) = (Vec::new(), Vec::new());
        let (mut coordinates, mut unknowns) = (Vec::new(), Vec::new());
        for (slot, (name, input)) in inputs.into_iter().enumerate() {
            let (kind, first) = (input.kind(), unknowns.len());
            let own = input.unknowns(0.0);
            if kind.is_epistemic() {
                unknowns.extend(own.iter().map(|unknown| match unknown.name.as_str() {
                    "" => (name.clone(), coordinates.len()),
                    part => (format!("{name}.{part}"), coordinates.len()),
                }));
            }
            let lowest: Vec<f64> = own.iter().map(|unknown| unknown.low).collect();
            template.push(input.focal_interval(&lowest, 0.0).0);
            names.push(name.clone());
            let (unknowns, pseudo) = (first..unknowns.len(), OnceLock::new());
            let coordinate = Coordinate { name, slot, input, kind, unknowns, pseudo };
            coordinate.check()?;
            if kind != Kind::Constant || varied(slot) {
                coordinates.push(coordinate);
            }
        }
        let copula = Copula::new(correlations, &coordinates)?;
        Ok(Self { names, template, coordinates, unknowns, copula, noise })
    }

    /// The coordinates whose kind meets a condition.
    pub(crate) fn those(&self, condition: impl Fn(Kind) -> bool) -> Vec<usize> {
        (0..self.coordinates.len()).filter(|&k| condition(self.coordinates[k].kind)).collect()
    }

    /// Whether the response is still random once every interval and set has been given a value.
    pub(crate) fn is_aleatory(&self) -> bool {
        self.noise.count() > 0
            || self.coordinates.iter().any(|c| matches!(c.kind, Kind::Random | Kind::Parametric))
    }

    /// Whether the inputs are intervals, fuzzy numbers and constants alone.
    pub(crate) fn is_crisp(&self) -> bool {
        self.noise.count() == 0 && self.those(Kind::has_score).is_empty()
    }

    /// Whether an input or the noise has tails, in which an event can hide from the runs.
    pub(crate) fn has_tails(&self) -> bool {
        self.is_aleatory() || !self.those(|kind| kind == Kind::SetValued).is_empty()
    }

    /// The range of each unknown at a membership level.
    pub(crate) fn ranges(&self, alpha: f64) -> Vec<(f64, f64)> {
        let epistemic = self.coordinates.iter().filter(|c| !c.unknowns.is_empty());
        epistemic.flat_map(|c| c.input.unknowns(alpha)).map(|u| (u.low, u.high)).collect()
    }

    /// The membership levels that give different ranges: only 0 without fuzzy inputs.
    pub(crate) fn memberships(&self) -> &'static [f64] {
        if self.ranges(0.0) == self.ranges(1.0) { &FUZZY_LEVELS[..1] } else { &FUZZY_LEVELS }
    }

    /// Each unknown at the middle of its most plausible range.
    pub(crate) fn centre(&self) -> Vec<f64> {
        self.ranges(1.0).into_iter().map(|(low, high)| lerp(low, high, 0.5)).collect()
    }

    /// Values of the unknowns, with their names.
    pub(crate) fn named(&self, unknowns: &[f64]) -> Vec<(String, f64)> {
        self.unknowns
            .iter()
            .zip(unknowns)
            .map(|((name, _), &value)| (name.clone(), value))
            .collect()
    }

    /// Each coordinate's values from its independent scores, over the whole augmented space.
    pub(crate) fn explore(&self, independent: &[Vec<f64>], seed: u64) -> Vec<Vec<f64>> {
        let ranges = self.ranges(0.0);
        let column = |(k, coordinate): (usize, &Coordinate)| {
            let scores = self.copula.scores(k, |j| &independent[j]);
            if coordinate.kind == Kind::Random || !self.copula.members().contains(&k) {
                return coordinate.pseudo(&scores);
            }
            // The copula ties a p-box's level and not its parameters, so these are drawn apart.
            let mut stream = stream(seed, "parameters", k);
            let value = |score: f64| {
                let own = ranges[coordinate.unknowns.clone()].iter();
                let own: Vec<f64> = own.map(|r| lerp(r.0, r.1, uniform(&mut stream))).collect();
                coordinate.input.focal_interval(&own, score).0
            };
            scores.into_iter().map(value).collect()
        };
        self.coordinates.iter().enumerate().map(column).collect()
    }

    /// The model's inputs for `count` runs, run after run, from each coordinate's values.
    pub(crate) fn rows(&self, columns: &[Vec<f64>], count: usize) -> Vec<f64> {
        let mut rows = self.template.repeat(count);
        for (coordinate, column) in self.coordinates.iter().zip(columns) {
            let slots = rows.iter_mut().skip(coordinate.slot).step_by(self.names.len());
            slots.zip(column).for_each(|(slot, &value)| *slot = value);
        }
        rows
    }

    /// The value of the constant at `slot`, if that input is not a coordinate.
    pub(crate) fn constant(&self, slot: usize) -> Option<f64> {
        self.coordinates.iter().all(|c| c.slot != slot).then(|| self.template[slot])
    }
}
