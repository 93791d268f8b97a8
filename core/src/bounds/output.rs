//! One output's p-box at each membership level, with its confidence limits.

use rayon::prelude::*;

use super::band::{Doubt, integration_error};
use super::{Anchors, Envelope, Propagator, Resolution, Scene, Setting, Spread, retouch};
use crate::emulator::{Emulator, Learnt, Teacher};
use crate::math::quantiles::{FINE, weighted};
use crate::results::Output;

/// The replicates are compared at this many anchors, beside their own.
const COMPARED: usize = 6;

/// The result for an output with the values `observed` in the teacher's runs, and its anchors.
pub(crate) fn bound(
    scene: &Scene<'_>,
    teacher: &Teacher<'_>,
    learnt: &Learnt,
    name: &str,
    observed: &[f64],
) -> (Output, Vec<Vec<f64>>) {
    let (space, emulator) = (scene.space, &learnt.emulator);
    let all: Vec<&Emulator> = [emulator].into_iter().chain(&learnt.replicates).collect();
    let widest = Setting::at(space, 0.0);
    let propagator = |emulators: &[&Emulator], resolution| {
        Propagator::new(scene, &widest, emulators, resolution)
    };
    let (fine, (medium, coarse)) = rayon::join(
        || propagator(&all[..1], Resolution::Fine),
        || (propagator(&all, Resolution::Medium), propagator(&all, Resolution::Coarse)),
    );
    let alone = propagator(&all[..1], Resolution::Medium);
    let is_dirac = !emulator.response.is_random() && !space.is_aleatory();
    let sizes: Vec<f64> = learnt.misfits.iter().map(|misfit| misfit.abs()).collect();
    let misfit = match learnt.replicates.is_empty() || sizes.is_empty() {
        true => 0.0,
        false => weighted(&sizes, &vec![1.0; sizes.len()], &[0.95])[0],
    };
    let unexplained = if is_dirac { 0.0 } else { (1.0 - learnt.fit.explained).sqrt() };

    let (mut envelope, mut boxes, mut error, mut points) = (None, Vec::new(), 0.0, Vec::new());
    for &alpha in space.memberships().iter().rev() {
        let setting = Setting::at(space, alpha);
        points = Anchors::find(scene, &setting, emulator).points;
        let few = &points[..points.len().min(COMPARED)];
        let compare =
            |one: &&Emulator| medium.over(one, &retouch(scene, &setting, one, few, &coarse));
        let (spreads, compared): (Vec<Spread>, Vec<Spread>) = rayon::join(
            || points.par_iter().map(|point| fine.spread(emulator, point)).collect(),
            || all.par_iter().map(compare).collect(),
        );
        points
            .iter()
            .zip(&spreads)
            .for_each(|(point, spread)| Envelope::include(&mut envelope, point, spread));
        if is_dirac && space.is_crisp() {
            include_runs(&mut envelope, scene, teacher, &setting, observed);
        }

        let doubt = Doubt {
            reference: &compared[0],
            replicates: &compared[1..],
            is_random: !is_dirac || emulator.failures.is_some(),
            is_dirac,
            misfit,
            unseen: 3.0 * unexplained / observed.len() as f64,
            integration: integration_error(&spreads[0], &alone.spread(emulator, &points[0])),
        };
        let (pbox, half_width) =
            doubt.tabulate(&envelope.as_ref().expect("there is an anchor").whole);
        boxes.insert(0, pbox);
        error = half_width.max(error);
    }
    let envelope = envelope.expect("there is a membership level");
    let output = envelope.output(space, name, boxes, fine.tightness(emulator), error);
    (Output { fit: Some(learnt.fit.clone()), ..output }, points)
}

/// With intervals alone each run is itself an admissible case, which the bounds must hold.
fn include_runs(
    envelope: &mut Option<Envelope>,
    scene: &Scene<'_>,
    teacher: &Teacher<'_>,
    setting: &Setting,
    observed: &[f64],
) {
    let (space, ranges) = (scene.space, &setting.ranges);
    if space.coordinates.iter().any(|coordinate| coordinate.unknowns.len() != 1) {
        return;
    }
    let point = |run: usize| teacher.columns.iter().map(|column| column[run]).collect::<Vec<f64>>();
    let is_inside = |&run: &usize| {
        point(run).iter().zip(ranges).all(|(x, range)| (range.0..=range.1).contains(x))
    };
    let inside: Vec<usize> = (0..observed.len()).filter(is_inside).collect();
    let by_value = |a: &&usize, b: &&usize| observed[**a].total_cmp(&observed[**b]);
    for &run in
        [inside.iter().min_by(by_value), inside.iter().max_by(by_value)].into_iter().flatten()
    {
        let value = [observed[run]];
        Envelope::include(
            envelope,
            &point(run),
            &Spread::of_intervals(&value, &value, &[1.0], &FINE),
        );
    }
}
