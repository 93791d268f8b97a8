//! Where to draw points so that they fall in a rare event: the cross-entropy method, with a mixture
//! of shifted normal laws so that an event of several parts keeps them all.

use super::{Estimate, RARE};
use crate::bounds::{Cloud, Part, Resolution, Scene, Setting, active_axes, pathwise};
use crate::emulator::{Emulator, Side};
use crate::math::linear::dot;
use crate::math::random::derive;
use crate::math::{argsort, lerp, pick, resample};

const POINTS: usize = 1024;
/// The share of the points that the next stage is fitted to.
const ELITE: usize = POINTS / 10;
const STAGES: usize = 10;
const CLUSTERS: usize = 6;
/// The share of the points that stays unaimed, which bounds the weights.
const UNAIMED: f64 = 0.25;
/// Along more axes than this, a cluster's centre is too rough, and gradients help.
const FEW_AXES: usize = 6;
/// Scores beyond this have no probability that is reported.
const FARTHEST: f64 = 7.0;

/// The parts to draw from for the event on one side, or as near to it as the emulator comes.
pub(super) fn aim(
    scene: &Scene<'_>,
    setting: &Setting,
    emulator: &Emulator,
    unknowns: &[f64],
    side: Side,
) -> Vec<Part> {
    let active = active_axes(scene, setting, &[emulator], &[]);
    let (mut parts, mut reached) = (Part::plain(1.0), f64::NEG_INFINITY);
    // Failed runs lie anywhere, so they say nothing of where to aim.
    let emulator = Emulator { response: emulator.response.clone(), failures: None };
    let along = |cloud: &Cloud| {
        pathwise::extremes(
            scene,
            cloud,
            &emulator,
            (setting, unknowns),
            side,
            Resolution::Coarse,
            false,
        )
        .values
    };
    for stage in (0..STAGES).filter(|_| !active.is_empty()) {
        let cloud = Cloud::draw(scene, &active, POINTS, &parts, derive(scene.seed, "aim", stage));
        let margins = along(&cloud);
        let order = argsort(&margins);
        let threshold = margins[order[POINTS - ELITE]].min(0.0);
        let elite: Vec<usize> = order.into_iter().filter(|&i| margins[i] > threshold).collect();
        if elite.len() < 4 || threshold <= reached {
            break;
        }
        // Softened weights keep a part of the event that is somewhat less likely than the rest.
        let weights: Vec<f64> = elite.iter().map(|&i| cloud.weights[i].powf(0.8)).collect();
        let point = |&i: &usize| active.iter().map(|&axis| cloud.axes[axis][i]).collect();
        let points: Vec<Vec<f64>> =
            pick(&elite, &resample(&weights, 2 * ELITE)).iter().map(point).collect();
        let clusters = clusters(&points, (elite.len() / 8).clamp(1, CLUSTERS));
        let total: f64 = clusters.iter().map(|cluster| cluster.0.sqrt()).sum();
        let is_far = clusters
            .iter()
            .all(|(_, centre)| distance(centre, &vec![0.0; centre.len()]) > FARTHEST.powi(2));
        parts = Part::plain(UNAIMED);
        for (count, own) in clusters {
            let mut centre = vec![0.0; cloud.axes.len()];
            // Along many axes, shifts that are mere chance would add up and spoil the weights.
            let chance = if active.len() > FEW_AXES { 2.5 / count.sqrt() } else { 0.0 };
            active
                .iter()
                .zip(own)
                .filter(|(_, z)| z.abs() > chance)
                .for_each(|(&axis, z)| centre[axis] = z);
            if active.len() > FEW_AXES {
                let margins = |axes| along(&Cloud::of(scene, axes));
                centre = design_point(&centre, &active, margins).unwrap_or(centre);
            }
            parts.push(Part {
                share: (1.0 - UNAIMED) * count.sqrt() / total,
                centre,
                is_wide: false,
            });
        }
        if is_far || threshold == 0.0 && stage > 0 {
            break;
        }
        reached = if threshold < 0.0 { threshold } else { reached };
    }
    parts
}

/// The likeliest point of the limit state near `start`, if Hasofer and Lind's iteration finds it.
/// `margins` takes the scores of some points, axis by axis.
fn design_point(
    start: &[f64],
    active: &[usize],
    margins: impl Fn(Vec<Vec<f64>>) -> Vec<f64>,
) -> Option<Vec<f64>> {
    const STEP: f64 = 0.1;
    let mut point = start.to_vec();
    for _ in 0..12 {
        // The point itself, and then a step from it along each axis.
        let mut axes = vec![Vec::new(); point.len()];
        axes[point.len() - 1] = vec![0.0; active.len() + 1];
        for (j, &axis) in active.iter().enumerate() {
            axes[axis] = vec![point[axis]; active.len() + 1];
            axes[axis][j + 1] += STEP;
        }
        let values = margins(axes);
        let slopes: Vec<f64> = values[1..].iter().map(|value| (value - values[0]) / STEP).collect();
        let now = pick(&point, active);
        let reach = (dot(&slopes, &now) - values[0]) / dot(&slopes, &slopes);
        let next: Vec<f64> = slopes.iter().map(|slope| reach * slope).collect();
        let moved = Some(distance(&now, &next).sqrt()).filter(|moved| moved.is_finite())?;
        let share = (2.0 / moved).min(0.8);
        active
            .iter()
            .zip(next)
            .for_each(|(&axis, next)| point[axis] = lerp(point[axis], next, share));
        if moved < 0.1 {
            return Some(point);
        }
    }
    None
}

/// The factor by which importance sampling along many axes may be off, from how few of its points
/// carry the event's probability.
pub(super) fn doubt(
    scene: &Scene<'_>,
    setting: &Setting,
    emulator: &Emulator,
    estimate: &Estimate,
    side: Side,
) -> f64 {
    let active = active_axes(scene, setting, &[emulator], &[]);
    if active.len() <= FEW_AXES || estimate.probability >= RARE {
        return 1.0;
    }
    let cloud =
        Cloud::draw(scene, &active, 8 * POINTS, &estimate.parts, derive(scene.seed, "doubt", 0));
    let paths = pathwise::extremes(
        scene,
        &cloud,
        emulator,
        (setting, &estimate.unknowns),
        side,
        Resolution::Coarse,
        false,
    );
    let hits: Vec<f64> = cloud
        .weights
        .iter()
        .zip(paths.values)
        .filter(|pair| pair.1 > 0.0)
        .map(|pair| *pair.0)
        .collect();
    let carriers = (hits.iter().sum::<f64>().powi(2) / dot(&hits, &hits)).max(1.0);
    (2.2 / carriers.sqrt() + 8.0 / carriers).exp()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The size and the centre of up to `count` clusters, by k-means from points far apart.
fn clusters(points: &[Vec<f64>], count: usize) -> Vec<(f64, Vec<f64>)> {
    let nearest = |centres: &[(f64, Vec<f64>)], point: &[f64]| {
        let distances = centres.iter().map(|(_, centre)| distance(centre, point)).enumerate();
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    };
    let mut centres = vec![(0.0, points[0].clone())];
    while centres.len() < count {
        let gaps: Vec<f64> = points.iter().map(|point| nearest(&centres, point).1).collect();
        centres.push((0.0, points[argsort(&gaps)[points.len() - 1]].clone()));
    }
    for _ in 0..5 {
        let mut sums = vec![(0.0, vec![0.0; points[0].len()]); centres.len()];
        for point in points {
            let (size, sum) = &mut sums[nearest(&centres, point).0];
            *size += 1.0;
            sum.iter_mut().zip(point).for_each(|(sum, z)| *sum += z);
        }
        sums.retain(|(size, _)| *size > 0.0);
        sums.iter_mut().for_each(|(size, sum)| sum.iter_mut().for_each(|sum| *sum /= *size));
        centres = sums;
    }
    centres
}
