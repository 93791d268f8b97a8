//! How often a fitted law's bound lies on the unsafe side of the truth, in data sets that are drawn from known laws.
//!
//! `cargo bench -p mpdem --bench coverage -- [FAMILY] [SETS]` prints a line for each law, size and censoring: these, the sets
//! that were fitted and refused, and how many missed at the probabilities 1e-4 and 1e-2 below, and 1e-2 and 1e-4 above.

use mpdem::Law;
use mpdem::fit::{Fitted, Measurements};
use mpdem::law::Family;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

const LEVELS: [f64; 4] = [1e-4, 1e-2, 0.99, 0.9999];
/// The share of a law beyond the value at which its results are censored.
const CENSORED: f64 = 0.3;

/// A true law, what is known of it beforehand, and the fewest values that it is tried with.
type Truth = (Family, &'static [f64], &'static [(&'static str, f64)], usize);

const TRUTHS: [Truth; 16] = [
    (Family::Normal, &[10.0, 2.0], &[], 5),
    (Family::LogNormal, &[30.0, 6.0], &[], 5),
    (Family::LogNormal, &[30.0, 6.0], &[("cov", 0.2)], 5),
    (Family::Weibull, &[2.5, 100.0], &[], 5),
    (Family::Gumbel, &[20.0, 3.0], &[], 5),
    (Family::Frechet, &[4.0, 10.0, 0.0], &[], 5),
    (Family::Exponential, &[0.5], &[], 5),
    (Family::StudentT, &[5.0, 10.0, 2.0], &[("dof", 5.0)], 5),
    (Family::Gamma, &[1.5, 2.0], &[], 5),
    (Family::Gamma, &[20.0, 2.0], &[], 5),
    (Family::Beta, &[3.0, 7.0, 0.0, 1.0], &[], 5),
    (Family::GeneralisedPareto, &[5.0, 1.0, -0.2], &[("location", 5.0)], 20),
    (Family::GeneralisedPareto, &[5.0, 1.0, 0.2], &[("location", 5.0)], 20),
    (Family::Gev, &[4.0, 0.2, -0.2], &[], 20),
    (Family::Gev, &[4.0, 0.2, 0.0], &[], 20),
    (Family::Gev, &[4.0, 0.2, 0.2], &[], 20),
];

/// Whether each level's limit misses, unless the fit is refused.
fn trial(
    (family, parameters, known, _): Truth,
    count: usize,
    censoring: &str,
    seed: u64,
) -> Option<[bool; 4]> {
    let (law, mut random) =
        (Law::new(family, parameters).ok()?, Xoshiro256PlusPlus::seed_from_u64(seed));
    let low = if censoring == "below" { law.quantile(CENSORED) } else { f64::NEG_INFINITY };
    let high = if censoring == "above" { law.quantile(1.0 - CENSORED) } else { f64::INFINITY };
    let values = Vec::from_iter((0..count).map(|_| law.quantile(random.random())));
    let data = Measurements::new(values.iter().copied().filter(|x| (low..=high).contains(x)))
        .at_most(values.iter().filter(|&&x| x < low).map(|_| low))
        .at_least(values.iter().filter(|&&x| x > high).map(|_| high));
    let fitted = known
        .iter()
        .fold(Fitted::new(family, data), |fitted, &(name, value)| fitted.known(name, value));
    let fit = fitted.fit().ok()?.remove(0);
    Some(LEVELS.map(|level| {
        let ((lower, upper), truth) = (fit.limits(level), law.quantile(level));
        if level < 0.5 { lower > truth } else { upper < truth }
    }))
}

fn main() {
    let words = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let sets: u64 = words.iter().find_map(|word| word.parse().ok()).unwrap_or(1000);
    let wanted = words.iter().find(|word| word.parse::<u64>().is_err());
    for (index, truth) in
        (0..).zip(TRUTHS).filter(|one| wanted.is_none_or(|name| name == one.1.0.name()))
    {
        let (family, parameters, known, least) = truth;
        let law = Law::new(family, parameters).map(|law| law.to_string()).unwrap_or_default();
        let known: String = known.iter().map(|one| format!(", `{}` known", one.0)).collect();
        let designs = [
            (least, "none"),
            (least * 5 / 2, "none"),
            (100, "none"),
            (2 * least, "below"),
            (2 * least, "above"),
        ];
        for (design, (count, censoring)) in (0..).zip(designs) {
            let seeds = (0..sets).into_par_iter().map(|set| set << 16 | index << 8 | design);
            let trials: Vec<[bool; 4]> =
                seeds.filter_map(|seed| trial(truth, count, censoring, seed)).collect();
            let [a, b, c, d] =
                [0, 1, 2, 3].map(|level| trials.iter().filter(|trial| trial[level]).count());
            println!(
                "{law}{known}\t{count}\t{censoring}\t{}\t{}\t{a}\t{b}\t{c}\t{d}",
                trials.len(),
                sets as usize - trials.len()
            );
        }
    }
}
