//! The augmented space: one coordinate for each input that is not a constant.

mod coordinate;
mod copula;

use std::sync::Arc;

pub(crate) use coordinate::Coordinate;
use copula::Copula;

use crate::Error;
use crate::input::{Kind, UncertainInput};
use crate::math::lerp;
use crate::math::random::{stream, uniform};
use crate::model::Noise;

/// The membership levels at which fuzzy inputs are cut.
const FUZZY_LEVELS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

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
    /// The source of every random number that is drawn in it.
    pub(crate) seed: u64,
}

impl Space {
    /// The space of these inputs. A constant stays a coordinate if `varied` says so of its place,
    /// as it must when stored runs vary it.
    pub(crate) fn new(
        inputs: Vec<(String, Arc<dyn UncertainInput>)>,
        correlations: &[(String, String, f64)],
        (noise, seed): (Noise, u64),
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
            let coordinate = Coordinate::new(name, slot, input, first..unknowns.len())?;
            if kind != Kind::Constant || varied(slot) {
                coordinates.push(coordinate);
            }
        }
        let copula = Copula::new(correlations, &coordinates)?;
        Ok(Self { names, template, coordinates, unknowns, copula, noise, seed })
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
        self.noise.count() > 0 || self.coordinates.iter().any(Coordinate::has_tails)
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

    /// Each coordinate's values in some rows of the model's inputs.
    pub(crate) fn columns<'a>(
        &self,
        rows: impl Iterator<Item = &'a [f64]> + Clone,
    ) -> Vec<Vec<f64>> {
        self.coordinates.iter().map(|c| rows.clone().map(|row| row[c.slot]).collect()).collect()
    }

    /// The inverse of [`Self::explore`]: each coordinate's independent scores at its values.
    pub(crate) fn scores(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let scores = self.coordinates.iter().zip(columns).map(|(c, values)| c.scores(values));
        let mut scores: Vec<Vec<f64>> = scores.collect();
        self.copula.decorrelate(&mut scores);
        scores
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
