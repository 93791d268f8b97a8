//! Which regression, in which variables, predicts the runs best.
//!
//! A small polynomial chooses the variables. A sparse polynomial in them is then challenged by each
//! [candidate](super::candidate) in turn, and cross-validation decides.

use std::sync::Arc;

use rayon::prelude::*;

use super::candidate::{CANDIDATES, Contest};
use super::censored::Censored;
use super::censored_modes::CensoredModes;
use super::chaos::Chaos;
use super::curves::Curved;
use super::link::{Censoring, Link};
use super::modulation::Modulation;
use super::specification::{Data, PILOT, PILOT_RUNS, Specification, Validated, cost};
use super::transform::Transform;
use crate::math::{Side, mean_and_std, pick, root_mean_square};

/// A trend may be linear in all of up to this many inputs.
pub(crate) const DENSE_INPUTS: usize = 400;
/// From so many inputs on, their effects may each be too small to be chosen.
const FEW_INPUTS: usize = 8;
/// Candidates are tried while the error is above this share of the deviation.
const GOOD_ENOUGH: f64 = 2e-4;
/// A challenger was picked among many, which flatters it. It must leave at most this share of the
/// error.
const CHALLENGE: f64 = 0.8;
/// A polynomial that leaves more than this share of the deviation is fitted as to noise.
const LOUD: f64 = 0.2;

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
    let censored = best.using(20 * PILOT_RUNS).validated(data);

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
    let anew = || contest(data, targets, link, reached);
    data.champions.map_or_else(anew, |champions| champions.select(data, (targets, link), anew))
}

fn contest(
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
        let (terms, runs) = if left > LOUD && !data.is_glance { (60, 12_000) } else { (120, 1500) };
        let terms = if data.is_steering() || data.is_glance { terms / 2 } else { terms };
        let chaos = Chaos {
            terms: terms + width.min(100),
            degree: 24,
            dense,
            is_noisy: data.is_noisy && left > LOUD,
        };

        let most = runs.min(4_000_000 / width.max(1)).max(specification.most);
        (cost, chaos, specification.with(chaos).using(most), left)
    };
    let transforms =
        data.transform.map_or_else(|| Transform::candidates(&y, reached), |settled| vec![settled]);
    let plain = pilot((transforms[0], false));
    let has_logarithms = data.columns.iter().any(|x| x.iter().all(|&x| x > 0.0));
    let others = transforms.into_iter().flat_map(|t| [(t, false), (t, true)]);
    let others: Vec<_> =
        others.skip(1).filter(|one| plain.0 > f64::MIN && (has_logarithms || !one.1)).collect();
    let tried: Vec<_> = others.into_par_iter().map(pilot).collect();
    let better =
        tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < plain.0);
    let (_, chaos, mut chosen, left) = better.clone().unwrap_or_else(|| plain.clone());
    let starts = better.into_iter().chain([plain]).map(|one| one.2).collect();

    let unknowns = data.unknowns.to_vec();
    if data.is_noisy && !data.is_glance && (1..width).contains(&unknowns.len()) {
        chosen = chosen.with(Modulation { base: chaos, unknowns: unknowns.clone() });
    }
    if left > LOUD && !unknowns.is_empty() {
        chosen = chosen.with(Curved { base: chosen.regression.clone(), unknowns });
    }
    let judged = (0..targets.len()).filter(|&i| targets[i].is_some() || !link.is_identity());
    let contest = Contest { data, starts, chaos, runs: y.len(), judged: judged.collect() };
    let (all, mut best) = (&contest.judged, chosen.validated(data));
    for candidate in CANDIDATES {
        if data.is_glance || best.error() < GOOD_ENOUGH {
            break;
        }
        let challengers: Vec<Validated> = candidate
            .propose(&contest, &best)
            .into_par_iter()
            .map(|one| one.validated(data))
            .collect();
        let challenger = challengers.into_iter().min_by(|a, b| a.cost(all).total_cmp(&b.cost(all)));
        best = challenger
            .filter(|one| one.cost(all) < best.cost(all) + CHALLENGE.ln())
            .unwrap_or(best);
    }
    best
}
