//! Pinching: by how much a width would shrink if one epistemic input were known to be at its centre.

use rayon::prelude::*;

use crate::bounds::{Propagator, Resolution, Scene, Setting, retouch};
use crate::emulator::Emulator;
use crate::input::Kind;
use crate::results::Pinching;
use crate::space::Space;

/// Each epistemic input with the share of the `whole` width that goes when it is `pinched`, largest
/// first. Only those that the response `uses` can have any.
pub(crate) fn ranked(
    space: &Space,
    uses: impl Fn(usize) -> bool + Sync,
    whole: f64,
    pinched: impl Fn(usize) -> f64 + Sync,
) -> Vec<Pinching> {
    let share = |k: usize| {
        let reduction =
            if whole > 0.0 && uses(k) { (1.0 - pinched(k) / whole).clamp(0.0, 1.0) } else { 0.0 };
        Pinching { input: space.coordinates[k].name.clone(), reduction }
    };
    let mut shares: Vec<Pinching> =
        space.those(Kind::is_epistemic).into_par_iter().map(share).collect();
    shares.sort_by(|a, b| b.reduction.total_cmp(&a.reduction));
    shares
}

/// The ranking by the area between an output's bounds, which `anchors` attain.
pub(crate) fn pinching(
    scene: &Scene<'_>,
    emulator: &Emulator,
    anchors: &[Vec<f64>],
) -> Vec<Pinching> {
    let (space, anchors) = (scene.space, &anchors[..anchors.len().min(6)]);
    if space.those(Kind::is_epistemic).is_empty() {
        return Vec::new();
    }
    let area = |setting: &Setting| {
        let propagator = |resolution| Propagator::new(scene, setting, &[emulator], resolution);
        let anchors = retouch(scene, setting, emulator, anchors, &propagator(Resolution::Coarse));
        propagator(Resolution::Medium).over(emulator, &anchors).area()
    };
    let widest = Setting::at(space, 0.0);
    ranked(space, |k| emulator.uses(k), area(&widest), |k| area(&widest.pinched(space, &[k])))
}
