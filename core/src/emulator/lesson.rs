//! How one number's conditional law and its replicates are learnt from the runs.

use std::sync::Arc;

use rayon::prelude::*;

use super::atoms::Atoms;
use super::calibration::Calibration;
use super::detrended::{Blend, Detrended, Residual};
use super::focus::{Focus, Threshold};
use super::residual::{Points, Scale, nodes};
use super::response::Response;
use super::smoothing::Smoothing;
use super::trend::{Recipe, Trend, mean_size};
use super::{Effort, Learnt, Teacher, halves};
use crate::input::Kind;
use crate::math::{extent, lerp, mean_and_std, pick, root_mean_square};
use crate::results::Fit;

/// A residual below this share of the spread changes no result.
const NEGLIGIBLE: f64 = 1e-7;
/// Above this share, the trend is not followed far beyond the runs.
const ROUGH: f64 = 0.1;
/// Above this share, plainer trends are tried too.
const NOISY: f64 = 0.3;
/// The epistemic coordinates that are tried for conditioning.
const CONDITIONED: usize = 16;
/// A trend that explains this share of the variance decides where an event happens.
const DECISIVE: f64 = 0.9;
/// A replicate may miss the runs that it has not seen by so many times the cross-validated error.
/// Half of the runs can be far too few for a trend that all of them pin down, so a worse replicate
/// is moved towards the estimate.
const WORSE: f64 = 1.3;

/// The successful runs, for one number.
pub(super) struct Lesson<'a> {
    pub(super) teacher: &'a Teacher<'a>,
    pub(super) y: Vec<f64>,
    /// Where it matters most, if it is learnt for an event.
    pub(super) thresholds: &'a [Threshold],
    /// Whether what the trend leaves is carried as a density. Otherwise it is only an error.
    pub(super) carries_residual: bool,
    /// Whether to take the paper's ratio.
    pub(super) ratio: bool,
    pub(super) effort: Effort,
}

/// The trend that was chosen.
struct Choice {
    recipe: Recipe,
    trend: Arc<Trend>,
    atoms: Atoms,
    /// Its error at each run, under a fit without that run.
    errors: Vec<f64>,
    /// Their size as a share of the spread, which is zero if the fit is exact.
    left: f64,
    focus: Option<Focus>,
}

impl Lesson<'_> {
    pub(super) fn learn(&self) -> Learnt {
        let choice = self.choose();
        let Choice { recipe, atoms, errors, left, .. } = &choice;
        let all: Vec<usize> = (0..self.y.len()).collect();
        let own = Blend { own: choice.trend.clone(), towards: None };
        let (mut main, smoothing) = self.build(&choice, own, &all, errors, None);
        // What is left near a threshold is more likely an error than a scatter, so only the replicates carry it.
        if choice.focus.is_some() {
            main.residual = None;
        }
        let is_checked =
            self.effort == Effort::Full && !self.ratio && choice.focus.is_none() && atoms.is_none();
        let checked = (is_checked && main.is_random()).then(|| self.calibration(&main, &all));
        main.calibration =
            checked.flatten().and_then(|(calibration, is_needed)| is_needed.then_some(calibration));

        let replicate = |(index, (own, other)): (usize, (Vec<usize>, Vec<usize>))| {
            let (trend, usual) = (recipe.fit(&own).0, pick(errors, &other));
            let missed = recipe.errors(&trend, &other);
            let share = 1.0 - WORSE * mean_size(errors) / mean_size(&missed).max(f64::MIN_POSITIVE);
            let missed: Vec<f64> = missed
                .iter()
                .zip(usual)
                .map(|(&own, usual)| lerp(own, usual, share.max(0.0)))
                .collect();

            let trend = Blend {
                own: trend.into(),
                towards: (share > 0.0).then(|| (choice.trend.clone(), share)),
            };
            let varied = smoothing
                .as_ref()
                .map(|smoothing| smoothing.varied([0.6, 1.0, 1.6][index / 2 % 3]));
            let mut replicate = self.build(&choice, trend, &other, &missed, varied.as_ref()).0;
            if main.calibration.is_some() {
                replicate.calibration = self.calibration(&replicate, &other).map(|found| found.0);
            }
            Arc::new(replicate) as Arc<dyn Response>
        };
        let is_doubted = self.effort == Effort::Full && *left > 0.0;
        let halves = if is_doubted { halves(all.len(), self.teacher.seed) } else { Vec::new() };
        let replicates = halves.into_par_iter().enumerate().map(replicate).collect();

        let misfit =
            |i: usize| self.y[i] - atoms.apply(recipe.transform.undo(recipe.latent[i] - errors[i]));
        let fit = Fit {
            trend: if self.ratio {
                "none".into()
            } else {
                choice.trend.describe() + recipe.transform.describe()
            },
            explained: (1.0 - left * left).max(0.0),
            residual: self.describe(&main, *left),
        };
        let is_decisive = choice.focus.is_some() || fit.explained >= DECISIVE;
        Learnt {
            is_decisive,
            misfits: all.into_iter().map(misfit).collect(),
            ..Learnt::new(Arc::new(main), replicates, fit)
        }
    }

    fn choose(&self) -> Choice {
        let Teacher { space, columns, explored, seed, .. } = self.teacher;
        let all: Vec<usize> = (0..self.y.len()).collect();
        let atoms = Atoms::find(&self.y, &pick(&self.y, explored));
        let is_flexible = space.noise.count() == 0 && self.effort > Effort::Glance && !self.ratio;
        let mut recipe = if self.ratio {
            Recipe::constant(columns, &self.y)
        } else {
            let y = atoms.unclip(columns, &self.y, *seed);
            let reached: Vec<f64> = self.thresholds.iter().map(|threshold| threshold.0).collect();
            let recipe = Recipe::polynomial(columns, &y, &reached, self.effort == Effort::Glance);
            if is_flexible { recipe.with_splits(columns, &y, *seed) } else { recipe }
        };
        let (mut trend, mut errors) = recipe.fit(&all);
        if trend.is_exact() || errors.len() < all.len() {
            errors = recipe.errors(&trend, &all);
        }
        let spread = mean_and_std(&recipe.latent).1;
        let share = |errors: &[f64]| {
            root_mean_square(errors.iter().copied()) / spread.max(f64::MIN_POSITIVE)
        };
        let is_exact = trend.is_exact() && (spread == 0.0 || share(&errors) < NEGLIGIBLE);
        let is_noisy = !is_exact && !self.ratio && share(&errors) > NOISY;
        if !is_exact
            && (is_flexible
                || self.effort == Effort::Full
                || is_noisy && self.effort == Effort::Steer)
        {
            errors = recipe.cross_validate(*seed);
            if is_flexible && let Some(better) = recipe.with_process(&trend, &errors, *seed) {
                (recipe, errors) = better;
                trend = recipe.fit(&all).0;
            } else if is_noisy {
                (recipe, errors) = recipe.plainest(errors, *seed);
                trend = recipe.fit(&all).0;
            }
        }
        let left = if is_exact { 0.0 } else { share(&errors).clamp(f64::MIN_POSITIVE, 1e100) };
        let is_focused = is_flexible && !self.thresholds.is_empty();
        let focus =
            is_focused.then(|| Focus::find(&recipe, &errors, self.thresholds, explored)).flatten();
        Choice { recipe, trend: trend.into(), atoms, errors, left, focus }
    }

    /// The law with a trend and its `errors` at some runs, smoothed as given or else as is best.
    fn build(
        &self,
        choice: &Choice,
        trend: Blend,
        rows: &[usize],
        errors: &[f64],
        smoothing: Option<&Smoothing>,
    ) -> (Detrended, Option<Smoothing>) {
        let found = match &choice.focus {
            _ if !self.carries_residual || choice.left <= NEGLIGIBLE => None,
            Some(focus) => self.near_threshold(focus, rows, errors),
            None => self.residual((&choice.recipe, &trend), rows, errors, smoothing),
        };
        let (residual, smoothing) = found.unzip();
        let uses =
            |k: usize| trend.uses(k) || residual.as_ref().is_some_and(|residual| residual.uses(k));
        let used = (0..self.teacher.columns.len()).map(uses).collect();
        let (transform, atoms) = (choice.recipe.transform, choice.atoms.clone());
        let is_rough = choice.left > ROUGH && self.thresholds.is_empty();
        let observed = Some(extent(self.y.iter().copied()))
            .filter(|(low, high)| is_rough && high - low > 1e-100);
        (
            Detrended { transform, trend, residual, atoms, calibration: None, observed, used },
            smoothing,
        )
    }

    fn calibration(&self, law: &Detrended, rows: &[usize]) -> Option<(Calibration, bool)> {
        let rows: Vec<usize> =
            rows.iter().copied().filter(|&i| self.teacher.probabilities[i] > 0.0).collect();
        (rows.len() >= 16).then(|| Calibration::fit(law, &self.teacher.columns, &self.y, &rows))
    }

    fn near_threshold(
        &self,
        focus: &Focus,
        rows: &[usize],
        errors: &[f64],
    ) -> Option<(Residual, Smoothing)> {
        let near = rows.iter().zip(errors).filter(|(i, _)| focus.is_near[**i]);
        let errors: Vec<f64> =
            near.map(|(_, error)| error.clamp(-focus.limit, focus.limit)).collect();
        (errors.len() > 1 && focus.limit > 0.0).then(|| {
            let points = Points::new(&errors, &vec![1.0; errors.len()], Vec::new());
            let smoothing = Smoothing { given: Vec::new(), bandwidth: 0.2 };
            let table = points.condition(&smoothing, self.teacher.solver);
            (Residual { scale: None, given: Vec::new(), table }, smoothing)
        })
    }

    fn residual(
        &self,
        (recipe, fitted): (&Recipe, &Blend),
        rows: &[usize],
        errors: &[f64],
        smoothing: Option<&Smoothing>,
    ) -> Option<(Residual, Smoothing)> {
        let Teacher { space, columns, probabilities, explored, solver, .. } = self.teacher;
        let mut features = recipe.features_of(rows);
        // A cross-validated prediction would not do here: it leans away from its own run, and the
        // residual would seem to depend on it.
        let trend = fitted.predict(&mut features, rows.len());
        let scale = (!self.ratio).then(|| Scale::fit(&features, &trend, errors)).flatten();
        let sizes = scale
            .as_ref()
            .map_or_else(|| vec![1.0; rows.len()], |s| s.predict(&mut features, &trend));

        let weighty: Vec<usize> =
            (0..rows.len()).filter(|&j| probabilities[rows[j]] > 0.0).collect();
        if weighty.is_empty() {
            return None;
        }
        let (rows, trend) = (pick(rows, &weighty), pick(&trend, &weighty));
        let residuals: Vec<f64> = weighty.iter().map(|&j| errors[j] / sizes[j]).collect();
        // Every coordinate that is not drawn from its own law may matter to the residual's.
        let steered = space.those(|kind| kind != Kind::Random).into_iter().map(Some);
        let candidates: Vec<Option<usize>> = match (self.ratio, self.effort) {
            (true, _) => steered.collect(),
            (false, Effort::Glance) if self.thresholds.is_empty() => Vec::new(),
            (false, _) => steered.take(CONDITIONED).chain([None]).collect(),
        };
        let variable = |k: &Option<usize>| match k {
            Some(k) => (nodes(&pick(&columns[*k], explored)), pick(&columns[*k], &rows)),
            None => (nodes(&trend), trend.clone()),
        };
        let points = Points::new(
            &residuals,
            &pick(probabilities, &rows),
            candidates.iter().map(variable).collect(),
        );
        let smoothing = smoothing.cloned().unwrap_or_else(|| {
            if self.ratio { points.scatter().given_all() } else { points.scatter().free_choice() }
        });
        let given = smoothing.given.iter().map(|&(i, _)| candidates[i]).collect();
        Some((Residual { scale, given, table: points.condition(&smoothing, *solver) }, smoothing))
    }

    fn describe(&self, law: &Detrended, left: f64) -> String {
        let Some(residual) = &law.residual else {
            let why = if left > NEGLIGIBLE {
                "none: it counts as numerical error"
            } else {
                "none is left"
            };
            return why.into();
        };
        let name =
            |k: &Option<usize>| k.map_or("the trend", |k| &self.teacher.space.coordinates[k].name);
        let given = residual.given.iter().map(name).collect::<Vec<_>>().join(" and ");
        let scale = if residual.scale.is_some() { " with a fitted scale" } else { "" };
        let calibrated =
            if law.calibration.is_some() { ", calibrated against the runs" } else { "" };
        format!(
            "a density{scale}{}{given}{calibrated}",
            if given.is_empty() { "" } else { ", conditional on " }
        )
    }
}
