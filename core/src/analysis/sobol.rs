//! Bounds on the Sobol indices of the random inputs, over the unknown constants.
//!
//! They are Jansen's estimates on the emulator, from two clouds that swap one input at a time.

use crate::bounds::{Cloud, Pace, Scene, Search, Setting};
use crate::emulator::Learnt;
use crate::input::Kind;
use crate::math::linear::dot;
use crate::math::mean_and_std;
use crate::math::random::derive;
use crate::results::{Bounds, SobolIndex};

/// The share of the variance that the trend must explain.
const EXPLAINED: f64 = 0.95;
const INPUTS: usize = 24;

/// The indices, or none if the trend is poor, or if the random inputs are not independent and
/// precise enough to define them.
pub(crate) fn sobol(scene: &Scene<'_>, learnt: &Learnt) -> Vec<SobolIndex> {
    let (space, response) = (scene.space, &learnt.emulator.response);
    let random = space.those(Kind::has_score);
    let used: Vec<usize> = random.iter().copied().filter(|&k| response.uses(k)).collect();
    let is_defined = random.len() > 1
        && space.those(Kind::has_sets).is_empty()
        && space.copula.members().is_empty();
    if !is_defined || learnt.fit.explained < EXPLAINED || used.is_empty() || used.len() > INPUTS {
        return Vec::new();
    }
    let len = if response.is_costly() { 512 } else { 2048 };
    let clouds = paired(scene, &used, len);
    let setting = Setting::at(space, 0.0);
    // For each input its first-order index and its total one, each as its negative and itself.
    let objectives = |unknowns: &[f64]| {
        let [a, b] =
            [0, 1].map(|i| clouds[i].columns(scene, &setting.pins, unknowns, |k| response.uses(k)));
        let (first, second) =
            (response.evaluate(&clouds[0].at(&a)), response.evaluate(&clouds[1].at(&b)));
        let variance =
            mean_and_std(&[&first[..], &second[..]].concat()).1.powi(2).max(f64::MIN_POSITIVE);
        let indices = |&k: &usize| {
            let mut at = clouds[0].at(&a);
            at.columns[k] = &b[k];
            let change: Vec<f64> =
                response.evaluate(&at).iter().zip(&first).map(|(y, first)| y - first).collect();
            let across: Vec<f64> =
                second.iter().zip(&first).map(|(second, first)| second - first).collect();
            let share = |sum: f64| (0.5 * sum / len as f64 / variance).clamp(0.0, 1.0);
            let total = share(dot(&change, &change));
            let alone = share(2.0 * dot(&change, &across) - dot(&change, &change)).min(total);
            [-alone, alone, -total, total]
        };
        used.iter().flat_map(indices).collect()
    };
    let mut search = Search::new(setting.searched(space, |k| response.uses(k)), &objectives);
    search.scatter(8, derive(scene.seed, "search", 2));
    if search.dimension() * used.len() <= 24 && !response.is_costly() {
        (0..4 * used.len())
            .for_each(|objective| search.climb(objective, search.best(objective), Pace::NEARBY));
    }
    let range = |first: usize| {
        let [lower, upper] = [first, first + 1]
            .map(|objective| search.heights[search.best(objective)][objective].abs());
        Bounds { lower, upper }
    };
    let index = |&k: &usize| {
        let none = Bounds { lower: 0.0, upper: 0.0 };
        let [first_order, total] =
            [0, 2].map(|offset| used.binary_search(&k).map_or(none, |j| range(4 * j + offset)));
        SobolIndex { input: space.coordinates[k].name.clone(), first_order, total }
    };
    random.iter().map(index).collect()
}

/// Two clouds along the `used` axes and the residual's that are independent of each other.
fn paired(scene: &Scene<'_>, used: &[usize], len: usize) -> [Cloud; 2] {
    let count = scene.space.coordinates.len();
    let sequence =
        crate::points::Sequence::new(2 * (used.len() + 1), derive(scene.seed, "indices", 0));
    [0, 1].map(|half| {
        let mut axes = vec![Vec::new(); count + 1];
        for (j, &axis) in used.iter().chain([&count]).enumerate() {
            axes[axis] =
                sequence.column(2 * j + half, len).map(crate::math::normal::score).collect();
        }
        Cloud::of(scene, axes)
    })
}
