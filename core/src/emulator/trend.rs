//! The trend m(θ, z): what can be learnt of a response from all its inputs.
//!
//! A recipe is chosen once from all runs. Following it on part of them gives the fits that
//! cross-validation and the error bars need.

use rayon::prelude::*;

use super::polynomial::{Limits, Polynomial};
use super::process::{Kernel, Process};
use super::split::{Sides, Split};
use super::transform::{Transform, Warp};
use crate::math::linear::dot;
use crate::math::random::{permutation, stream};
use crate::math::{mean_and_std, pick, root_mean_square, spread_out};

const FULL: Limits = Limits { terms: 120, degree: 24, dense: false };
const PILOT: Limits = Limits { terms: 30, degree: 8, dense: false };
/// What a Gaussian process stands on.
const SMOOTH: Limits = Limits { terms: 12, degree: 2, dense: false };
const PILOT_RUNS: usize = 600;
/// A trend may be linear in all of up to this many inputs.
pub(crate) const DENSE_INPUTS: usize = 400;
const FOLDS: usize = 8;
const MOST_SPLITS: usize = 3;
/// Splits and Gaussian processes are tried in up to this many inputs,
const FLEXIBLE_INPUTS: usize = 16;
/// and while the polynomial leaves more than this share of the deviation.
const GOOD_ENOUGH: f64 = 2e-3;

#[derive(Clone, Debug)]
pub(super) struct Trend {
    pub(super) warps: Vec<Warp>,
    splits: Vec<Split>,
    polynomial: Polynomial,
    process: Option<Process>,
}

impl Trend {
    pub(super) fn is_exact(&self) -> bool {
        self.polynomial.is_exact && self.splits.is_empty()
    }

    pub(super) fn is_costly(&self) -> bool {
        self.process.is_some()
    }

    pub(super) fn uses(&self, k: usize) -> bool {
        self.polynomial.uses(k)
            || self.splits.iter().any(|split| split.uses(k))
            || self.process.as_ref().is_some_and(|process| process.uses(k))
    }

    /// Its values, given the features that it uses.
    pub(super) fn predict(&self, features: &mut Vec<Vec<f64>>, len: usize) -> Vec<f64> {
        add_sides(&self.splits, features, len);
        let mut values = self.polynomial.predict(features, len);
        features.truncate(self.warps.len());
        self.process.iter().for_each(|process| process.add_to(features, &mut values));
        values
    }

    pub(super) fn describe(&self) -> String {
        let count = |count: usize, noun: &str| match count {
            1 => format!("1 {noun}"),
            _ => format!("{count} {noun}s"),
        };
        let mut words = match self.polynomial.terms() {
            0 if self.process.is_some() && self.splits.is_empty() => {
                return "Gaussian process".into();
            }
            0 => "constant".to_owned(),
            terms => format!("sparse polynomial of {}", count(terms + 1, "term")),
        };
        if self.polynomial.terms() > 0 && self.warps.iter().any(Warp::is_logarithmic) {
            words += " in the inputs' logarithms";
        }
        if !self.splits.is_empty() {
            words += &format!(", split along {}", count(self.splits.len(), "surface"));
        }
        if self.process.is_some() {
            words += ", plus a Gaussian process";
        }
        words
    }
}

fn add_sides(splits: &[Split], features: &mut Vec<Vec<f64>>, len: usize) {
    for split in splits {
        features.push(split.feature(features, len));
    }
}

/// How to fit a trend, with the runs in its variables.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub(super) transform: Transform,
    warps: Vec<Warp>,
    features: Vec<Vec<f64>>,
    pub(super) latent: Vec<f64>,
    limits: Limits,
    /// The most runs that a fit uses.
    runs: usize,
    splits: Vec<(Split, Sides)>,
    kernel: Option<Kernel>,
}

pub(super) fn mean_size(errors: &[f64]) -> f64 {
    errors.iter().map(|error| error.abs()).sum::<f64>() / errors.len() as f64
}

impl Recipe {
    /// No trend at all.
    pub(super) fn constant(columns: &[Vec<f64>], y: &[f64]) -> Self {
        Self { limits: Limits { terms: 0, ..PILOT }, ..Self::untransformed(columns, y) }
    }

    /// A small polynomial in the variables as they are.
    pub(super) fn untransformed(columns: &[Vec<f64>], y: &[f64]) -> Self {
        Self::plain(columns, y, Transform::Identity, false)
    }

    fn plain(columns: &[Vec<f64>], y: &[f64], transform: Transform, logarithms: bool) -> Self {
        let warps: Vec<Warp> = columns.iter().map(|x| Warp::new(x, logarithms)).collect();
        Self {
            transform,
            features: warps.iter().zip(columns).map(|(warp, x)| warp.apply(x)).collect(),
            warps,
            latent: y.iter().map(|&y| transform.apply(y)).collect(),
            limits: PILOT,
            runs: PILOT_RUNS.max(4 * columns.len()),
            splits: Vec::new(),
            kernel: None,
        }
    }

    /// The changes of variable under which a small polynomial is likeliest, among those by which the
    /// values `reached` can be reached. A `quick` recipe keeps to such a polynomial.
    pub(super) fn polynomial(
        columns: &[Vec<f64>],
        y: &[f64],
        reached: &[f64],
        quick: bool,
    ) -> Self {
        let (all, width) = ((0..y.len()).collect::<Vec<_>>(), columns.len());
        let dense = (8..=DENSE_INPUTS).contains(&width) && y.len() >= 5 * width / 2 + 12;
        let pilot = |(transform, logarithms): (Transform, bool)| {
            let mut recipe = Self::plain(columns, y, transform, logarithms);
            let (mut trend, mut errors) = recipe.fit(&all);
            if dense && !trend.is_exact() {
                recipe.limits.dense = true;
                let other = recipe.fit(&all);
                recipe.limits.dense = mean_size(&other.1) < mean_size(&errors);
                (trend, errors) = if recipe.limits.dense { other } else { (trend, errors) };
            }
            let cost = recipe.cost(&errors, &spread_out(y, recipe.runs));
            // A change of variable must earn its keep.
            let charge =
                0.01 * f64::from(u8::from(transform != Transform::Identity) + u8::from(logarithms));
            let left = root_mean_square(errors) / mean_and_std(&recipe.latent).1;
            (if trend.is_exact() { f64::NEG_INFINITY } else { cost + charge }, left, recipe)
        };
        let plain = pilot((Transform::Identity, false));
        let mut best = plain.clone();
        if best.0 > f64::NEG_INFINITY {
            let positive = columns.iter().any(|x| x.iter().all(|&x| x > 0.0));
            let choices =
                Transform::candidates(y, reached).into_iter().flat_map(|t| [(t, false), (t, true)]);
            let choices: Vec<_> = choices.filter(|choice| positive || !choice.1).skip(1).collect();
            let others: Vec<_> = choices.into_par_iter().map(pilot).collect();
            best = others.into_iter().fold(best, |a, b| if b.0 < a.0 { b } else { a });
        }
        let in_full = |(_, left, mut recipe): (f64, f64, Self)| {
            // A response that is mostly noise needs many runs and few terms; a smooth one the reverse.
            let (terms, runs) = if left > 0.2 { (60, 12_000) } else { (FULL.terms, 1500) };
            recipe.runs =
                if quick { 1500 } else { runs.min(4_000_000 / width.max(1)) }.max(recipe.runs);
            if !quick {
                recipe.limits =
                    Limits { terms: terms + width.min(100), dense: recipe.limits.dense, ..FULL };
            }
            recipe
        };
        // With many inputs, a small polynomial is too small to show that the plain variables are right.
        let is_in_doubt = !quick && width > PILOT.terms / 2 && best.0 < plain.0;
        let (best, plain) = (in_full(best), in_full(plain));
        let cost = |recipe: &Self| recipe.cost(&recipe.fit(&all).1, y);
        if is_in_doubt && cost(&plain) < cost(&best) - 0.2 { plain } else { best }
    }

    /// The logarithm of the size of some errors in the unit of `y`, whatever the transform.
    fn cost(&self, errors: &[f64], y: &[f64]) -> f64 {
        let slope: f64 = y.iter().map(|&y| self.transform.log_slope(y)).sum();
        mean_size(errors).ln() - slope / y.len() as f64
    }

    /// Adds splits, for as long as each lowers the error by much. Leave-one-out errors flatter a
    /// split that was found among many, so cross-validation has the last word.
    pub(super) fn with_splits(mut self, columns: &[Vec<f64>], y: &[f64], seed: u64) -> Self {
        let all: Vec<usize> = (0..y.len()).collect();
        let (trend, errors) = self.fit(&all);
        if !self.is_worth_more(&trend, &errors) {
            return self;
        }
        let cost = |recipe: &Self, errors: &[f64]| recipe.cost(errors, y);
        let mut least = cost(&self, &errors);
        // A jump or a kink can mislead the choice of variables, so the plain ones get a try too.
        let mut starts = vec![self.clone()];
        if self.transform != Transform::Identity || self.warps.iter().any(Warp::is_logarithmic) {
            let plain = Self::untransformed(columns, y);
            starts.push(Self { limits: self.limits, runs: self.runs, ..plain });
        }
        for _ in 0..MOST_SPLITS {
            let tried: Vec<_> =
                starts.par_iter().filter_map(|start| start.with_another_split()).collect();
            let costs = tried.into_iter().map(|tried| (cost(&tried.0, &tried.2), tried));
            let Some((found, (recipe, trend, errors))) = costs.min_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            let validated = |recipe: &Self| cost(recipe, &recipe.cross_validate(seed));
            if found > least + 0.8f64.ln() || validated(&recipe) > validated(&self) + 0.85f64.ln() {
                break;
            }
            (least, self) = (found, recipe);
            if !self.is_worth_more(&trend, &errors) {
                break;
            }
            starts = vec![self.clone()];
        }
        self
    }

    fn with_another_split(&self) -> Option<(Self, Trend, Vec<f64>)> {
        let all: Vec<usize> = (0..self.latent.len()).collect();
        let rows = spread_out(&all, 2 * PILOT_RUNS);
        let mut splits: Vec<Split> = self.splits.iter().map(|(split, _)| split.clone()).collect();
        let mut features = self.features_of(&rows);
        add_sides(&splits, &mut features, rows.len());
        let inputs: Vec<usize> = (0..self.warps.len()).collect();
        splits.push(Split::find(&features, &inputs, &pick(&self.latent, &rows))?);

        let mut features = self.features.clone();
        add_sides(&splits, &mut features, all.len());
        let some: Vec<Vec<f64>> = features.iter().map(|column| pick(column, &rows)).collect();
        let (polynomial, _) = Polynomial::fit(&some, &pick(&self.latent, &rows), PILOT);
        let with_sides = |(i, split): (usize, Split)| {
            (split, Sides::preferred(&polynomial, &mut features, inputs.len() + i, &self.latent))
        };
        let recipe = Self {
            splits: splits.into_iter().enumerate().map(with_sides).collect(),
            ..self.clone()
        };
        let (trend, errors) = recipe.fit(&all);
        Some((recipe, trend, errors))
    }

    fn is_worth_more(&self, trend: &Trend, errors: &[f64]) -> bool {
        let left = root_mean_square(errors.iter().copied()) / mean_and_std(&self.latent).1;
        let size = self.warps.len();
        !trend.polynomial.is_exact
            && left > GOOD_ENOUGH
            && size <= FLEXIBLE_INPUTS
            && self.latent.len() >= 8 * size + 8
    }

    /// The plainest recipe that cross-validation finds as good as this one, with its errors. Noise
    /// whose size varies makes terms look real that are not.
    pub(super) fn plainest(self, errors: Vec<f64>, seed: u64) -> (Self, Vec<f64>) {
        let plainer = [
            Limits { degree: 2, ..self.limits },
            Limits { degree: 1, ..self.limits },
            Limits { terms: 0, ..PILOT },
        ]
        .map(|limits| Self { limits, ..self.clone() });
        let tried: Vec<(Self, Vec<f64>)> = plainer
            .into_par_iter()
            .map(|recipe| {
                let errors = recipe.cross_validate(seed);
                (recipe, errors)
            })
            .collect();
        let squares = |tried: &(Self, Vec<f64>)| dot(&tried.1, &tried.1);
        let slack = 1.0 + 2.0 / errors.len() as f64;
        tried.into_iter().fold((self, errors), |best, next| {
            if squares(&next) <= slack * squares(&best) { next } else { best }
        })
    }

    /// The recipe with a Gaussian process and its cross-validated errors, if these are lower.
    pub(super) fn with_process(
        &self,
        trend: &Trend,
        errors: &[f64],
        seed: u64,
    ) -> Option<(Self, Vec<f64>)> {
        if !self.is_worth_more(trend, errors) {
            return None;
        }
        let all: Vec<usize> = (0..self.latent.len()).collect();
        let inputs: Vec<usize> =
            (0..self.warps.len()).filter(|&k| trend.uses(k) || self.warps.len() <= 6).collect();
        let standing_on = |limits: Limits| {
            let mut other =
                Self { limits: Limits { dense: self.limits.dense, ..limits }, ..self.clone() };
            let left: Vec<f64> = other.errors(&other.fit(&all).0, &all);
            other.kernel = Some(Kernel::tuned(&self.features, &inputs, &left));
            let errors = other.cross_validate(seed);
            (other, errors)
        };
        // A polynomial beneath it helps a smooth response, but strays beyond the runs of a kinked one.
        let (smooth, bare) =
            rayon::join(|| standing_on(SMOOTH), || standing_on(Limits { terms: 0, ..SMOOTH }));
        let (other, other_errors) =
            if mean_size(&smooth.1) < 0.9 * mean_size(&bare.1) { smooth } else { bare };
        let lower = mean_size(&other_errors) < 0.8 * mean_size(errors)
            && dot(&other_errors, &other_errors) < dot(errors, errors);
        lower.then_some((other, other_errors))
    }

    pub(super) fn features_of(&self, rows: &[usize]) -> Vec<Vec<f64>> {
        self.features.iter().map(|column| pick(column, rows)).collect()
    }

    /// The trend from some runs, and its polynomial's leave-one-out errors at those that it used.
    pub(super) fn fit(&self, rows: &[usize]) -> (Trend, Vec<f64>) {
        let rows = spread_out(rows, self.runs);
        let (mut features, y) = (self.features_of(&rows), pick(&self.latent, &rows));
        let separate =
            |(split, sides): &(Split, Sides)| split.separating(&features, &sides.of_rows(&rows));
        let splits: Vec<Split> = self.splits.iter().map(separate).collect();
        add_sides(&splits, &mut features, y.len());
        let (polynomial, errors) = Polynomial::fit(&features, &y, self.limits);
        let process = self.kernel.as_ref().and_then(|kernel| {
            let fitted = polynomial.predict(&features, y.len());
            let left: Vec<f64> = y.iter().zip(fitted).map(|(y, fitted)| y - fitted).collect();
            Process::fit(kernel, &features, &left)
        });
        (Trend { warps: self.warps.clone(), splits, polynomial, process }, errors)
    }

    /// What a trend leaves of some runs.
    pub(super) fn errors(&self, trend: &Trend, rows: &[usize]) -> Vec<f64> {
        let predicted = trend.predict(&mut self.features_of(rows), rows.len());
        rows.iter().zip(predicted).map(|(&i, predicted)| self.latent[i] - predicted).collect()
    }

    /// Each run's error under a trend whose terms were chosen and fitted without it.
    pub(super) fn cross_validate(&self, seed: u64) -> Vec<f64> {
        let count = self.latent.len();
        let folds = if count > 1000 { FOLDS / 2 } else { FOLDS.min(count) };
        let order = permutation(count, &mut stream(seed, "folds", 0));
        let fold = |fold: usize| {
            let (out, kept): (Vec<usize>, Vec<usize>) =
                (0..count).partition(|&i| order[i] % folds == fold);
            let errors = self.errors(&self.fit(&kept).0, &out);
            out.into_iter().zip(errors)
        };
        let mut errors = vec![0.0; count];
        let found: Vec<_> = (0..folds).into_par_iter().map(fold).collect();
        found.into_iter().flatten().for_each(|(i, error)| errors[i] = error);
        errors
    }
}
