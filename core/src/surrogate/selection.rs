//! Which regression, in which variables, predicts the runs best.
//!
//! A small polynomial chooses the variables. Without noise, a sparse polynomial in them is then
//! challenged by modes, a partition and kriging, and cross-validation decides.

use std::sync::Arc;

use rayon::prelude::*;

use super::categories::Categories;
use super::censored::Censored;
use super::censored_modes::CensoredModes;
use super::chaos::Chaos;
use super::kriging::Kriging;
use super::link::{Censoring, Link};
use super::modes::Modes;
use super::modulation::Modulation;
use super::partition::Partition;
use super::regression::{Predictor, Regression};
use super::transform::{Transform, Warp};
use super::trend::Trend;
use crate::math::random::{permutation, stream};
use crate::math::{Side, mean_and_std, mean_size, pick, pick_rows, root_mean_square, spread_out};

/// The polynomial that compares variables, and the runs that it needs.
const PILOT: Chaos = Chaos::sparse(30, 8);
const PILOT_RUNS: usize = 600;
/// A trend may be linear in all of up to this many inputs.
pub(crate) const DENSE_INPUTS: usize = 400;
/// From so many inputs on, their effects may each be too small to be chosen.
const FEW_INPUTS: usize = 8;
/// Modes, partitions and kriging are tried in up to this many inputs,
const FLEXIBLE_INPUTS: usize = 16;
/// and while the error is above this share of the deviation.
const GOOD_ENOUGH: f64 = 2e-4;
/// An error below this share of the deviation is rounding.
pub(super) const NEGLIGIBLE: f64 = 1e-7;
/// A challenger was picked among many, which flatters it. It must leave at most this share of the
/// error.
const CHALLENGE: f64 = 0.8;

/// One number at each run.
pub(crate) struct Data<'a> {
    pub(crate) columns: &'a [Vec<f64>],
    pub(crate) y: &'a [f64],
    /// The runs that cover the whole space.
    pub(crate) explored: &'a [usize],
    /// The columns of unknown constants.
    pub(crate) unknowns: &'a [usize],
    /// Values of the output that the trend must be able to reach.
    pub(crate) reached: &'a [f64],
    /// Whether the output also depends on noise.
    pub(crate) is_noisy: bool,
    /// Whether a small polynomial without cross-validation will do.
    pub(crate) is_glance: bool,
    /// Whether the fit only places further runs, for which fewer terms and folds will do.
    pub(crate) is_steering: bool,
    /// The transform of the output, if it is settled.
    pub(crate) transform: Option<Transform>,
    pub(crate) categories: Option<&'a Categories>,
    pub(crate) seed: u64,
}

/// How a trend is fitted to any part of the runs.
#[derive(Clone)]
pub(super) struct Specification {
    warps: Arc<[Warp]>,
    transform: Transform,
    link: Arc<Link>,
    regression: Arc<dyn Regression>,
    /// Each run's features, and what is fitted at it, if anything.
    pub(super) features: Arc<[Vec<f64>]>,
    targets: Arc<[Option<f64>]>,
    /// The most runs that a fit uses.
    most: usize,
}

/// A specification with its fit to all runs, and what it predicts for each run that it has not seen.
#[derive(Clone)]
pub(super) struct Validated {
    pub(super) specification: Specification,
    pub(super) trend: Trend,
    pub(super) predicted: Vec<f64>,
    pub(super) errors: Vec<f64>,
    pub(super) is_exact: bool,
}

impl Specification {
    fn new(
        data: &Data<'_>,
        targets: &[Option<f64>],
        link: &Arc<Link>,
        (transform, logarithms): (Transform, bool),
    ) -> Self {
        let mut warps: Vec<Warp> = data.columns.iter().map(|x| Warp::new(x, logarithms)).collect();
        let mut features: Vec<_> =
            warps.iter().zip(data.columns).map(|(warp, x)| warp.apply(x)).collect();
        let targets: Arc<[_]> = targets.iter().map(|y| y.map(|y| transform.apply(y))).collect();
        if let Some(all @ &Categories { coordinate: k, .. }) = data.categories
            && let Some(warp) = all.warp(&data.columns[k], &features, &targets)
        {
            (features[k], warps[k]) = (warp.apply(&data.columns[k]), warp);
        }
        Self {
            features: features.into(),
            warps: warps.into(),
            transform,
            link: link.clone(),
            regression: Arc::new(PILOT),
            targets,
            most: PILOT_RUNS.max(4 * data.columns.len()),
        }
    }

    /// The same for other outputs of the same runs.
    pub(super) fn retargeted(&self, y: &[f64]) -> Self {
        let target = |(old, &y): (&Option<f64>, &f64)| old.map(|_| self.transform.apply(y));
        Self { targets: self.targets.iter().zip(y).map(target).collect(), ..self.clone() }
    }

    fn with(&self, regression: impl Regression + 'static) -> Self {
        Self { regression: Arc::new(regression), ..self.clone() }
    }

    /// The features and the targets at up to `most` of some runs.
    fn sample(
        &self,
        runs: impl IntoIterator<Item = usize>,
        most: usize,
    ) -> (Vec<Vec<f64>>, Vec<f64>) {
        let rows: Vec<usize> = runs.into_iter().filter(|&i| self.targets[i].is_some()).collect();
        let rows = spread_out(&rows, most);
        (pick_rows(&self.features, &rows), rows.iter().filter_map(|&i| self.targets[i]).collect())
    }

    fn all(&self, most: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
        self.sample(0..self.targets.len(), most)
    }

    /// The trend from some runs, or none if too few of them have a target.
    pub(super) fn fit(&self, runs: &[usize], kept: &[usize]) -> Option<Trend> {
        let (features, y) = self.sample(runs.iter().copied(), self.most);
        (!y.is_empty()).then(|| self.trend(self.regression.fit(&features, &y, kept)))
    }

    fn trend(&self, predictor: Arc<dyn Predictor>) -> Trend {
        let link =
            predictor.censoring().map_or_else(|| self.link.clone(), |own| Arc::new(own.0.clone()));
        Trend { warps: self.warps.clone(), predictor, transform: self.transform, link }
    }

    /// Its fit, with each run predicted by a fit without it, unless the first is exact or a `glance`
    /// will do.
    fn validated(self, data: &Data<'_>, glance: bool) -> Validated {
        let (count, (features, y)) = (data.y.len(), self.all(self.most));
        let trend = self.trend(self.regression.fit(&features, &y, &[]));
        let mut predicted = trend.predict(&self.features, count);
        let mut errors: Vec<f64> =
            data.y.iter().zip(&predicted).map(|(&y, &m)| trend.error(y, m)).collect();
        let rounding = NEGLIGIBLE * mean_and_std(&y).1 + 1e-14 * mean_size(&y);
        let is_exact =
            trend.predictor.is_exact() && root_mean_square(errors.iter().copied()) <= rounding;
        // Many runs make a fit costly, and change it little when a quarter is left out.
        let folds = if is_exact || glance {
            0
        } else if count > 1000 || data.is_steering && count > 100 {
            4
        } else {
            count.min(8)
        };
        let order = permutation(count, &mut stream(data.seed, "folds", 0));
        let fold = |fold: usize| {
            let (out, rest): (Vec<usize>, Vec<usize>) =
                (0..count).partition(|&i| order[i] % folds == fold);
            let trend = self.fit(&rest, &[])?;
            let values = trend.predict(&pick_rows(&self.features, &out), out.len());
            Some(
                out.into_iter()
                    .zip(values)
                    .map(|(i, m)| (i, m, trend.error(data.y[i], m)))
                    .collect::<Vec<_>>(),
            )
        };
        for (i, value, error) in
            (0..folds).into_par_iter().filter_map(fold).flatten().collect::<Vec<_>>()
        {
            (predicted[i], errors[i]) = (value, error);
        }
        Validated { specification: self, trend, predicted, errors, is_exact }
    }
}

/// The logarithm of the size of some errors in the unit of the output, whatever the transform.
fn cost(transform: Transform, errors: &[f64], targets: impl Iterator<Item = f64>) -> f64 {
    let slopes: Vec<f64> =
        targets.map(|target| transform.log_slope(transform.undo(target))).collect();
    mean_size(errors).max(1e-300).ln() - mean_and_std(&slopes).0
}

impl Validated {
    /// Its cost at some runs.
    fn cost(&self, runs: &[usize]) -> f64 {
        let targets = runs.iter().map(|&i| self.predicted[i] + self.errors[i]);
        if self.is_exact {
            f64::NEG_INFINITY
        } else {
            cost(self.trend.transform, &pick(&self.errors, runs), targets)
        }
    }

    /// This, or the best of some challengers if it is clearly better at some runs.
    fn unless_beaten(self, challengers: Vec<Self>, runs: &[usize]) -> Self {
        let best = challengers.into_iter().min_by(|a, b| a.cost(runs).total_cmp(&b.cost(runs)));
        best.filter(|best| best.cost(runs) < self.cost(runs) + CHALLENGE.ln()).unwrap_or(self)
    }

    fn is_good_enough(&self) -> bool {
        let spread = mean_and_std(&self.predicted).1;
        self.is_exact || root_mean_square(self.errors.iter().copied()) < GOOD_ENOUGH * spread
    }
}

/// Whether some outputs repeat values as a clipped or counted one does.
pub(crate) fn has_atoms(y: &[f64]) -> bool {
    !Censoring::candidates(y, y).is_empty()
}

/// The best trend of the runs.
pub(super) fn select(data: &Data<'_>) -> Validated {
    let targets: Vec<_> = data.y.iter().copied().map(Some).collect();
    let none = Arc::new(Link::default());
    let plain = Specification::new(data, &targets, &none, (Transform::Identity, false));
    let readings = Censoring::candidates(data.y, &pick(data.y, data.explored));
    let (features, y) = plain.all(4 * PILOT_RUNS);
    // Discrete inputs repeat the values of a smooth response too.
    if readings.is_empty() || PILOT.expand(&features, &y, &[]).0.is_exact() {
        return continuous(data, &targets, &none, data.reached);
    }
    let best = |reading: Censoring| {
        let (terms, cost) = Censored::select(reading.clone(), &features, &y);
        let modes = |side| {
            CensoredModes::select(&reading, side, (&features, &y), cost)
                .map(|(modes, cost)| (plain.with(modes), cost))
        };
        [(plain.with(terms), cost)]
            .into_iter()
            .chain(Side::BOTH.into_iter().filter(|_| !data.is_glance).filter_map(modes))
            .collect::<Vec<_>>()
    };
    let tried: Vec<(Specification, f64)> = readings.into_par_iter().flat_map_iter(best).collect();
    let best =
        tried.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(plain.clone(), |best| best.0);
    let censored = Specification { most: 20 * PILOT_RUNS, ..best };
    let censored = censored.validated(data, data.is_glance);

    // The runs that show the latent response closely may do without the others, and then any
    // regression can serve. Under noise that would be biased, unless they are nearly all.
    let (link, spread) = (&censored.trend.link, mean_and_std(&censored.predicted).1);
    let close = |y: f64| Some(link.interval(y)).filter(|(from, to)| to - from < 0.25 * spread);
    let targets: Vec<_> =
        targets.iter().map(|&y| close(y?).map(|(from, to)| from.midpoint(to))).collect();
    let needed = if data.is_noisy { 0.95 * data.y.len() as f64 } else { 0.0 };
    if (targets.iter().flatten().count() as f64) < needed.max(data.columns.len() as f64 + 4.0) {
        return censored;
    }
    let direct = continuous(data, &targets, link, &link.breaks());
    let all = Vec::from_iter(0..data.y.len());
    if direct.cost(&all) < censored.cost(&all) { direct } else { censored }
}

/// The best trend of some `targets`, in variables by which the values `reached` can be reached.
fn continuous(
    data: &Data<'_>,
    targets: &[Option<f64>],
    link: &Arc<Link>,
    reached: &[f64],
) -> Validated {
    let (y, width) = (targets.iter().flatten().copied().collect::<Vec<f64>>(), data.columns.len());
    let pilot = |variables: (Transform, bool)| {
        let specification = Specification::new(data, targets, link, variables);
        let (features, y) = specification.all(specification.most);
        let trial = |dense: usize| {
            let (polynomial, errors) = Chaos { dense, ..PILOT }.expand(&features, &y, &[]);
            // A change of variable must earn its keep.
            let charge = 0.01
                * f64::from(u8::from(variables.0 != Transform::Identity) + u8::from(variables.1));
            // Few inputs are chosen well one by one, unless runs along a limit state hide each alone.
            let charge =
                charge - if dense > 0 && width < FEW_INPUTS { CHALLENGE.ln() } else { 0.0 };
            let cost = if polynomial.is_exact() {
                f64::MIN
            } else {
                cost(variables.0, &errors, y.iter().copied()) + charge
            };
            (cost, dense, root_mean_square(errors) / mean_and_std(&y).1)
        };
        let is_affordable = |&dense: &usize| {
            let is_useful = width >= FEW_INPUTS || dense == 1 && !data.is_noisy;
            dense == 0
                || is_useful && width <= DENSE_INPUTS && y.len() >= dense * width + width / 4 + 12
        };
        let trials = (0..=2).filter(is_affordable).map(trial);
        let (cost, dense, left) = trials.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        // A response that is mostly noise needs many runs and few terms; a smooth one the reverse.
        let (terms, runs) = if left > 0.2 && !data.is_glance { (60, 12_000) } else { (120, 1500) };
        let terms = if data.is_steering { terms / 2 } else { terms };
        let full = Chaos {
            terms: terms + width.min(100),
            degree: 24,
            dense,
            is_noisy: data.is_noisy && left > 0.2,
        };
        let chaos = if data.is_glance { Chaos { dense, ..PILOT } } else { full };
        let most = runs.min(4_000_000 / width.max(1)).max(specification.most);
        (cost, chaos, Specification { most, ..specification.with(chaos) })
    };
    let transforms =
        data.transform.map_or_else(|| Transform::candidates(&y, reached), |settled| vec![settled]);
    let plain = pilot((transforms[0], false));
    let has_logarithms = data.columns.iter().any(|x| x.iter().all(|&x| x > 0.0));
    let others = transforms.into_iter().flat_map(|t| [(t, false), (t, true)]);
    let others: Vec<_> =
        others.skip(1).filter(|one| plain.0 > f64::MIN && (has_logarithms || !one.1)).collect();
    let mut tried: Vec<_> = others.into_par_iter().map(pilot).collect();
    tried.insert(0, plain.clone());
    tried.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (_, chaos, chosen) = tried.swap_remove(0);
    let is_modulated =
        data.is_noisy && !data.is_glance && (1..width).contains(&data.unknowns.len());
    let modulation = Modulation { base: chaos, unknowns: data.unknowns.to_vec() };
    let chosen = if is_modulated { chosen.with(modulation) } else { chosen };
    let best = chosen.clone().validated(data, data.is_glance);
    if data.is_noisy
        || data.is_glance
        || best.is_good_enough()
        || width > FLEXIBLE_INPUTS
        || y.len() < 4 * width + 8
    {
        return best;
    }

    // A jump or a kink can mislead the choice of variables, so the plain ones get a try too.
    let is_plain = Arc::ptr_eq(&chosen.warps, &plain.2.warps);
    let starts: Vec<&Specification> =
        [&chosen].into_iter().chain((!is_plain).then_some(&plain.2)).collect();
    let all: Vec<usize> =
        (0..targets.len()).filter(|&i| targets[i].is_some() || !link.is_identity()).collect();
    let challenge =
        |best: Validated, find: &(dyn Fn(&Specification) -> Option<Specification> + Sync)| {
            if best.is_good_enough() {
                return best;
            }
            let found = starts.par_iter().filter_map(|start| find(start));
            best.unless_beaten(found.map(|found| found.validated(data, false)).collect(), &all)
        };
    let best = challenge(best, &|start| {
        let (features, y) = start.all(PILOT_RUNS / 2);
        Some(start.with(Modes::find(&features, &y)?))
    });
    let best = challenge(best, &|start| {
        let (features, y) = start.all(2 * PILOT_RUNS);
        Some(start.with(Partition::find(&features, &y, chaos)?))
    });
    if best.is_good_enough() {
        return best;
    }

    // A polynomial beneath kriging helps a smooth response, but strays beyond the runs of a rough one.
    let is_piecewise = !Arc::ptr_eq(&best.specification.regression, &chosen.regression);
    let smooth = if is_piecewise {
        best.specification.clone()
    } else {
        chosen.with(Chaos { terms: 12, degree: 2, ..chaos })
    };
    let inputs: Vec<usize> = (0..width).filter(|&k| width <= 6 || best.trend.uses(k)).collect();
    let kriged = |base: Specification| {
        let (features, y) = base.all(base.most);
        base.with(Kriging::tuned(base.regression.clone(), &features, &inputs, &y))
            .validated(data, false)
    };
    let bases = [smooth, chosen.with(Chaos { terms: 0, dense: 0, ..PILOT })];
    best.unless_beaten(bases.into_par_iter().map(kriged).collect(), &all)
}
