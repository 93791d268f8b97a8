//! One number's conditional law: y = T⁻¹(m(θ, z) + s(θ, z)·R), with the trend m, the scale s and
//! the residual R, whose law may depend on epistemic inputs and on m.

use std::sync::Arc;

use rayon::prelude::*;

use super::atoms::Atoms;
use super::residual::{Points, Scale, nodes};
use super::response::{At, Response};
use super::smoothing::Smoothing;
use super::table::LawTable;
use super::transform::Transform;
use super::trend::{Recipe, Trend};
use super::{Effort, Learnt, Teacher, halves};
use crate::math::{mean_and_std, pick, root_mean_square};
use crate::results::Fit;

/// A residual below this share of the spread changes no result.
const NEGLIGIBLE: f64 = 1e-7;
/// The epistemic coordinates that are tried for conditioning.
const CONDITIONED: usize = 16;

struct Detrended {
    transform: Transform,
    trend: Trend,
    residual: Option<Residual>,
    atoms: Atoms,
    used: Vec<bool>,
}

struct Residual {
    scale: Option<Scale>,
    /// What it is conditioned on: a coordinate, or else the trend.
    given: Vec<Option<usize>>,
    table: LawTable,
}

impl Response for Detrended {
    fn uses(&self, coordinate: usize) -> bool {
        self.used[coordinate]
    }

    fn is_random(&self) -> bool {
        self.residual.is_some()
    }

    fn is_costly(&self) -> bool {
        self.trend.is_costly()
    }

    fn evaluate(&self, at: &At<'_>) -> Vec<f64> {
        let feature =
            |k: usize| self.trend.warps[k].apply(if self.used[k] { at.columns[k] } else { &[] });
        let mut features: Vec<Vec<f64>> = (0..self.used.len()).map(feature).collect();
        let mut values = self.trend.predict(&mut features, at.residual.len());
        if let Some(Residual { scale, given, table }) = &self.residual {
            let given: Vec<&[f64]> =
                given.iter().map(|k| k.map_or(&values[..], |k| at.columns[k])).collect();
            let mut residuals = table.quantiles(&given, at.residual);
            if let Some(scale) = scale {
                crate::math::linear::multiply(
                    &mut residuals,
                    &scale.predict(&mut features, &values),
                );
            }
            values.iter_mut().zip(residuals).for_each(|(value, residual)| *value += residual);
        }
        values.iter_mut().for_each(|y| *y = self.atoms.apply(self.transform.undo(*y)));
        values
    }
}

/// The successful runs, for one number.
pub(super) struct Lesson<'a> {
    pub(super) teacher: &'a Teacher<'a>,
    pub(super) y: Vec<f64>,
    /// Whether what the trend leaves is carried as a density. Otherwise it is only an error.
    pub(super) carries_residual: bool,
    /// Whether to take the paper's ratio.
    pub(super) ratio: bool,
}

impl Lesson<'_> {
    pub(super) fn learn(&self, effort: Effort) -> Learnt {
        let Teacher { space, columns, explored, seed, .. } = self.teacher;
        let all: Vec<usize> = (0..self.y.len()).collect();
        let atoms = Atoms::find(&self.y, &pick(&self.y, explored));
        let flexible = space.noise.count() == 0 && effort > Effort::Glance && !self.ratio;
        let mut recipe = if self.ratio {
            Recipe::constant(columns, &self.y)
        } else {
            let y = atoms.unclip(columns, &self.y, *seed);
            let recipe = Recipe::polynomial(columns, &y, effort == Effort::Glance);
            if flexible { recipe.with_splits(columns, &y) } else { recipe }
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
        if !is_exact && (flexible || effort == Effort::Full) {
            errors = recipe.cross_validate(*seed);
            if flexible {
                (recipe, errors) = recipe.with_process(&trend, errors, *seed);
                trend = recipe.fit(&all).0;
            }
        }
        let left = if is_exact { 0.0 } else { share(&errors) };

        let build =
            |trend: Trend, rows: &[usize], errors: &[f64], smoothing: Option<&Smoothing>| {
                let carried = self.carries_residual && left > NEGLIGIBLE;
                let found =
                    carried.then(|| self.residual(&recipe, rows, errors, smoothing, effort));
                let (residual, smoothing) = found.flatten().unzip();
                let uses = |k: usize| {
                    let by = |r: &Residual| {
                        r.given.contains(&Some(k)) || r.scale.as_ref().is_some_and(|s| s.uses(k))
                    };
                    trend.uses(k) || residual.as_ref().is_some_and(by)
                };
                let used = (0..columns.len()).map(uses).collect();
                (
                    Detrended {
                        transform: recipe.transform,
                        trend,
                        residual,
                        atoms: atoms.clone(),
                        used,
                    },
                    smoothing,
                )
            };
        let (main, smoothing) = build(trend, &all, &errors, None);
        let replicate = |(index, (own, other)): (usize, (Vec<usize>, Vec<usize>))| {
            let trend = recipe.fit(&own).0;
            let errors = recipe.errors(&trend, &other);
            let varied = smoothing.as_ref().map(|smoothing| vary(smoothing, index));
            Arc::new(build(trend, &other, &errors, varied.as_ref()).0) as Arc<dyn Response>
        };
        let wanted = effort == Effort::Full && !is_exact;
        let halves = if wanted { halves(all.len(), *seed) } else { Vec::new() };
        let replicates = halves.into_par_iter().enumerate().map(replicate).collect();

        let misfit =
            |i: usize| self.y[i] - atoms.apply(recipe.transform.undo(recipe.latent[i] - errors[i]));
        let fit = Fit {
            trend: if self.ratio {
                "none".into()
            } else {
                main.trend.describe() + recipe.transform.describe()
            },
            explained: (1.0 - left * left).max(0.0),
            residual: self.describe(main.residual.as_ref(), left),
        };
        Learnt::new(Arc::new(main), replicates, fit, all.iter().map(|&i| misfit(i)).collect())
    }

    /// The residual's law from its values at some runs, smoothed as given or else as is best.
    fn residual(
        &self,
        recipe: &Recipe,
        rows: &[usize],
        errors: &[f64],
        smoothing: Option<&Smoothing>,
        effort: Effort,
    ) -> Option<(Residual, Smoothing)> {
        let Teacher { space, columns, probabilities, explored, solver, .. } = self.teacher;
        let mut features = recipe.features_of(rows);
        let trend: Vec<f64> =
            rows.iter().zip(errors).map(|(&i, error)| recipe.latent[i] - error).collect();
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
        let steered = space.those(|kind| kind != crate::input::Kind::Random).into_iter().map(Some);
        let candidates: Vec<Option<usize>> = match (self.ratio, effort) {
            (true, _) => steered.collect(),
            (false, Effort::Glance) => Vec::new(),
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

    fn describe(&self, residual: Option<&Residual>, left: f64) -> String {
        let Some(residual) = residual else {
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
        format!(
            "a density{scale}{}{given}",
            if given.is_empty() { "" } else { ", conditional on " }
        )
    }
}

/// Replicates smooth more and less than the estimate, so that their spread shows that error too.
fn vary(smoothing: &Smoothing, replicate: usize) -> Smoothing {
    let factor = [0.6, 1.0, 1.6][replicate / 2 % 3];
    let given = smoothing.given.iter().map(|&(k, reach)| (k, reach * factor)).collect();
    Smoothing { given, bandwidth: smoothing.bandwidth * factor }
}
