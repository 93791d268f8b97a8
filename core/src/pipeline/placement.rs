//! Step 1: where the next runs are made.
//!
//! A refining run differs from an exploring one only in coordinates that the conditional law is
//! conditioned on, so placing it biases nothing. A run near a limit state carries no probability.

use std::sync::Arc;

use crate::bounds::{Cloud, Resolution, Scene, Setting, pathwise};
use crate::emulator::{Emulator, Side};
use crate::events::{Estimate, PROBE_WIDTH};
use crate::input::Kind;
use crate::math::quantiles::weighted;
use crate::math::random::{Stream, derive, gaussian, stream, uniform};
use crate::math::{argsort, lerp, linspace, lookup, mean_and_std, normal, pick};
use crate::points::{PointSet, Points, Request};
use crate::sample::Draft;
use crate::{Error, Role, Subject};

/// No probe goes beyond this score, where a model may well not be meant to work.
const FARTHEST_PROBE: f64 = 5.5;

pub(super) struct Placer<'a> {
    scene: &'a Scene<'a>,
    points: Arc<dyn PointSet>,
    /// The point sets drawn so far, each of which has its own seed.
    drawn: usize,
    draft: Draft,
}

impl<'a> Placer<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, points: Arc<dyn PointSet>) -> Self {
        Self { scene, points, drawn: 0, draft: Draft::default() }
    }

    /// The runs placed since it was last asked.
    pub(super) fn take(&mut self) -> Draft {
        std::mem::take(&mut self.draft)
    }

    pub(super) fn placed(&self) -> usize {
        self.draft.len()
    }

    fn next_seed(&mut self) -> u64 {
        self.drawn += 1;
        derive(self.scene.seed, "points", self.drawn)
    }

    /// Each coordinate's independent scores at `count` points, and their probabilities with mean 1.
    fn scores(&mut self, count: usize) -> Result<(Vec<Vec<f64>>, Vec<f64>), Error> {
        let coordinates = &self.scene.space.coordinates;
        if coordinates.is_empty() || count == 0 {
            return Ok((vec![Vec::new(); coordinates.len()], vec![1.0; count]));
        }
        let tables: Vec<std::sync::OnceLock<Vec<f64>>> =
            coordinates.iter().map(|_| Default::default()).collect();
        let standardise = |axis: usize, level: f64| {
            let table = tables[axis].get_or_init(|| {
                let levels = (0..256).map(|i| normal::score((f64::from(i) + 0.5) / 256.0));
                let (mean, std) =
                    mean_and_std(&coordinates[axis].pseudo(&levels.collect::<Vec<_>>()));
                let values = coordinates[axis].pseudo(&linspace(-5.0, 5.0, 201));
                values.into_iter().map(|value| (value - mean) / std.max(1e-300)).collect()
            });
            lookup(table, 20.0 * (normal::score(level) + 5.0))
        };
        let mut request = Request::new(count, coordinates.len(), self.next_seed());
        request.standardise = Some(&standardise);
        let Points { levels, probabilities } = self.points.points(&request);
        let total: f64 = probabilities.iter().sum();
        let is_sound = (levels.len(), probabilities.len()) == (count * coordinates.len(), count)
            && levels.iter().all(|&level| level > 0.0 && level < 1.0)
            && probabilities.iter().all(|&probability| probability >= 0.0)
            && (total - 1.0).abs() < 1e-6;
        if !is_sound {
            return Err(Subject::Method.error(format!(
                "the point set {} must give {count} points strictly inside the unit cube, with probabilities that sum to 1",
                self.points.name()
            )));
        }
        let column = |axis: usize| {
            levels
                .iter()
                .skip(axis)
                .step_by(coordinates.len())
                .map(|&level| normal::score(level))
                .collect()
        };
        Ok((
            (0..coordinates.len()).map(column).collect(),
            probabilities.iter().map(|p| p * count as f64).collect(),
        ))
    }

    /// Representative points of the whole augmented space.
    pub(super) fn explore(&mut self, count: usize) -> Result<(), Error> {
        let ((scores, probabilities), space) = (self.scores(count)?, self.scene.space);
        let columns = space.explore(&scores, self.next_seed());
        self.draft.add(space, &columns, Role::Explore, &probabilities);
        Ok(())
    }

    /// Points in all tails at once, which look for an event that no run has fallen in.
    pub(super) fn probe(&mut self, count: usize) -> Result<(), Error> {
        let (mut scores, space) = (self.scores(count)?.0, self.scene.space);
        scores
            .iter_mut()
            .flatten()
            .for_each(|z| *z = (*z * PROBE_WIDTH).clamp(-FARTHEST_PROBE, FARTHEST_PROBE));
        let columns = space.explore(&scores, self.next_seed());
        self.draft.add(space, &columns, Role::LimitState, &vec![0.0; count]);
        Ok(())
    }

    /// Points at the unknowns that decide one side of an emulator's bounds.
    pub(super) fn refine(
        &mut self,
        emulator: &Emulator,
        side: Side,
        unknowns: &[f64],
        count: usize,
    ) -> Result<(), Error> {
        let (scene, space) = (self.scene, self.scene.space);
        let ((mut axes, probabilities), seed) = (self.scores(count)?, self.next_seed());
        let (exploring, mut stream) = (space.explore(&axes, seed), stream(seed, "refine", 0));
        axes.push((0..count).map(|_| gaussian(&mut stream)).collect());
        let (cloud, setting) = (Cloud::of(scene, axes), Setting::at(space, 0.0));
        let decisive = pathwise::extremes(
            scene,
            &cloud,
            emulator,
            (&setting, unknowns),
            side,
            Resolution::Medium,
            true,
        )
        .columns;

        // Without randomness, runs at one point would all be the same, so they scatter about it.
        let scatters = !space.is_aleatory();
        let offsets: Vec<f64> = (0..count)
            .map(|run| {
                if run == 0 && space.is_crisp() { 0.0 } else { 0.3 * uniform(&mut stream).powi(2) }
            })
            .collect();
        let column = |(k, exploring): (usize, Vec<f64>)| {
            let coordinate = &space.coordinates[k];
            let is_inside =
                |u: usize| setting.ranges[u].0 < unknowns[u] && unknowns[u] < setting.ranges[u].1;
            let is_tied = space.copula.members().contains(&k);
            if !emulator.uses(k) && !is_tied {
                exploring
            } else if scatters
                || coordinate.kind == Kind::Unknown && coordinate.unknowns.clone().any(is_inside)
            {
                (0..count).map(|run| lerp(decisive[k][run], exploring[run], offsets[run])).collect()
            } else {
                decisive[k].to_vec()
            }
        };
        let columns: Vec<Vec<f64>> = exploring.into_iter().enumerate().map(column).collect();
        self.draft.add(space, &columns, Role::Refine, &probabilities);
        Ok(())
    }

    /// Likely points near where a margin changes sign, as many on each side of it.
    pub(super) fn limit_state(
        &mut self,
        margin: &Emulator,
        side: Side,
        estimate: &Estimate,
        count: usize,
    ) {
        let (scene, space, seed) = (self.scene, self.scene.space, self.next_seed());
        let cloud = Cloud::draw(
            scene,
            &space.those(Kind::has_score),
            (8 * count).max(2048),
            &estimate.parts,
            seed,
        );
        let (setting, margin) = (
            Setting::at(space, 0.0),
            Emulator { response: margin.response.clone(), failures: None },
        );
        let paths = pathwise::extremes(
            scene,
            &cloud,
            &margin,
            (&setting, &estimate.unknowns),
            side,
            Resolution::Medium,
            true,
        );
        let mut stream = stream(seed, "limit state", 0);
        let mut nearest = |is_inside: bool, count: usize| {
            let points: Vec<usize> =
                (0..cloud.len()).filter(|&i| (paths.values[i] > 0.0) == is_inside).collect();
            draw(&pick(&paths.values, &points), &pick(&cloud.weights, &points), count, &mut stream)
                .into_iter()
                .map(|j| points[j])
                .collect::<Vec<_>>()
        };
        let mut chosen = nearest(true, count.div_ceil(2));
        chosen.extend(nearest(false, count - chosen.len()));
        let columns: Vec<Vec<f64>> =
            paths.columns.iter().map(|column| pick(column, &chosen)).collect();
        self.draft.add(space, &columns, Role::LimitState, &vec![0.0; chosen.len()]);
    }
}

/// Up to `count` different indices, the likelier for a greater weight and a margin nearer to zero.
fn draw(margins: &[f64], weights: &[f64], count: usize, stream: &mut Stream) -> Vec<usize> {
    if margins.is_empty() {
        return Vec::new();
    }
    let sizes: Vec<f64> = margins.iter().map(|margin| margin.abs()).collect();
    let near = weighted(&sizes, &vec![1.0; sizes.len()], &[0.25])[0].max(1e-300);
    let key = |(size, weight): (&f64, &f64)| {
        (-uniform(stream).ln()).ln() + (size / near).min(1e6).powi(2)
            - 0.5 * weight.max(1e-300).ln()
    };
    argsort(&sizes.iter().zip(weights).map(key).collect::<Vec<_>>())
        .into_iter()
        .take(count)
        .collect()
}
