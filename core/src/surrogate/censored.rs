//! The latent response of an output with atoms: a sparse polynomial with kinks, whose terms are
//! chosen stepwise under the [censored likelihood](super::probit).

use std::sync::Arc;

use nalgebra::DMatrix;

use super::basis::Basis;
use super::link::{Censoring, Link};
use super::polynomial::{Polynomial, Term};
use super::probit::{CHARGE, Maximum, Observations};
use super::regression::{Predictor, Regression, counted};
use crate::math::linear::multiply;
use crate::math::spread;
use crate::math::{argsort, extent, linspace};
use crate::optimiser::Structure;

const DEGREE: usize = 4;
const MOST_STEPS: usize = 24;
/// The knots that are tried along a feature, before the best is moved by halving.
const KNOTS: usize = 8;
/// With more features than this, products and kinks are too many to try.
const FEW_FEATURES: usize = 24;

#[derive(Clone, Debug, PartialEq)]
enum Effect {
    Product(Term),
    /// The distance of a feature from a knot.
    Kink(usize, f64),
}

/// The effects to fit.
pub(super) struct Censored {
    censoring: Censoring,
    effects: Vec<Effect>,
}

/// The runs, with each feature's basis and its values.
struct Design<'a> {
    features: &'a [Vec<f64>],
    bases: Vec<Basis>,
    values: Vec<Vec<Vec<f64>>>,
    observations: Observations<'a>,
    runs: usize,
}

impl<'a> Design<'a> {
    fn new(censoring: &'a Censoring, features: &'a [Vec<f64>], y: &[f64]) -> Self {
        let (bases, values) = features.iter().map(|t| Basis::new(t, DEGREE)).unzip();
        Self {
            features,
            bases,
            values,
            observations: Observations::new(censoring, y),
            runs: y.len(),
        }
    }

    /// Whether the runs have enough distinct values for an effect.
    fn has(&self, effect: &Effect) -> bool {
        match effect {
            Effect::Product(term) => term.iter().all(|&(k, degree)| degree <= self.values[k].len()),
            Effect::Kink(k, _) => self.values[*k].len() > 1,
        }
    }

    fn columns(&self, effects: &[Effect]) -> Vec<Vec<f64>> {
        let column = |effect: &Effect| match effect {
            Effect::Product(term) => {
                let mut column = vec![1.0; self.runs];
                term.iter()
                    .for_each(|&(k, degree)| multiply(&mut column, &self.values[k][degree - 1]));
                column
            }
            Effect::Kink(k, knot) => self.features[*k].iter().map(|t| (t - knot).abs()).collect(),
        };
        effects.iter().map(column).collect()
    }

    /// The distance between the knots that are tried along a feature, and those knots.
    fn knots(&self, k: usize) -> (f64, Vec<f64>) {
        let (low, high) = extent(self.features[k].iter().copied());
        ((high - low) / (KNOTS + 1) as f64, linspace(low, high, KNOTS + 2)[1..=KNOTS].to_vec())
    }

    /// Every effect that may join the chosen ones.
    fn candidates(&self, chosen: &[Effect]) -> Vec<Effect> {
        let width = self.features.len();
        let powers = (0..width)
            .flat_map(|k| (1..=DEGREE).map(move |degree| Effect::Product(vec![(k, degree)])));
        let mut candidates: Vec<Effect> = powers.collect();
        for k in (0..width).filter(|_| width <= FEW_FEATURES) {
            candidates.extend(self.knots(k).1.into_iter().map(|knot| Effect::Kink(k, knot)));
            for effect in chosen {
                let Effect::Product(mut term) = effect.clone() else { continue };
                match term.binary_search_by_key(&k, |factor| factor.0) {
                    Ok(at) => term[at].1 += 1,
                    Err(at) => term.insert(at, (k, 1)),
                }
                let product = Effect::Product(term);
                candidates.extend((!candidates.contains(&product)).then_some(product));
            }
        }
        candidates.retain(|effect| self.has(effect) && !chosen.contains(effect));
        candidates
    }

    /// The maximum with one more effect, whose knot is moved to where it does best.
    fn with(&self, chosen: &[Effect], at: &Maximum, effect: Effect) -> (Effect, Maximum) {
        let fit = |effect: Effect, start| {
            let columns = self.columns(&[chosen, std::slice::from_ref(&effect)].concat());
            (effect, self.observations.maximise(&columns, Some(start)))
        };
        let mut best = fit(effect, at.parameters.clone().push(0.0));
        for halving in 1..=4 {
            let Effect::Kink(k, knot) = best.0 else { break };
            for sign in [-1.0, 1.0] {
                let moved = knot + sign * self.knots(k).0 / f64::from(1 << halving);
                let other = fit(Effect::Kink(k, moved), best.1.parameters.clone());
                best = if other.1.ln_likelihood > best.1.ln_likelihood { other } else { best };
            }
        }
        best
    }
}

impl Censored {
    /// The effects that earn their place, and the information criterion of their fit.
    pub(super) fn select(censoring: Censoring, features: &[Vec<f64>], y: &[f64]) -> (Self, f64) {
        let design = Design::new(&censoring, features, y);
        let (observations, width) = (&design.observations, features.len());
        // Few runs near an atom's edge cannot show that an input has no effect, so all start with one.
        let linear =
            (0..width).filter(|_| 5 * width <= y.len()).map(|k| Effect::Product(vec![(k, 1)]));
        let mut effects: Vec<Effect> =
            [Effect::Product(Term::new())].into_iter().chain(linear).collect();
        effects.retain(|effect| design.has(effect));
        let given = effects.len();
        let mut best = observations.maximise(&design.columns(&effects), None);
        // The best of c candidates gains about ln c by chance.
        let charge = (design.candidates(&effects).len().max(1) as f64).ln() + 1.0;
        for _ in 0..MOST_STEPS {
            let candidates = design.candidates(&effects);
            let columns =
                DMatrix::from_vec(y.len(), candidates.len(), design.columns(&candidates).concat());
            let Some((gains, losses)) =
                observations.tests(&design.columns(&effects), &best, &columns)
            else {
                break;
            };
            if let Some(&weakest) =
                argsort(&losses[given..]).first().filter(|&&j| losses[given + j] < 0.5 * charge)
            {
                let mut fewer = effects.clone();
                fewer.remove(given + weakest);
                let start =
                    best.parameters.clone().remove_row(observations.offset() + given + weakest);
                let without = observations.maximise(&design.columns(&fewer), Some(start));
                if without.ln_likelihood > best.ln_likelihood - 0.5 * charge {
                    (effects, best) = (fewer, without);
                    continue;
                }
            }
            // Near a perfect fit the score test only ranks the candidates, so the first few are fitted.
            let promising =
                argsort(&gains).into_iter().rev().take(2).filter(|&j| gains[j] > 0.25 * charge);
            let tried = promising.map(|j| design.with(&effects, &best, candidates[j].clone()));
            let next = tried.max_by(|a, b| a.1.ln_likelihood.total_cmp(&b.1.ln_likelihood));
            let Some((effect, next)) =
                next.filter(|next| next.1.ln_likelihood > best.ln_likelihood + charge)
            else {
                break;
            };
            effects.push(effect);
            best = next;
        }
        let picked = effects.len() - given;
        let cost = CHARGE * (best.parameters.len() - picked) as f64 + charge * picked as f64
            - best.ln_likelihood;
        (Self { censoring, effects }, cost)
    }
}

impl Regression for Censored {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor> {
        let design = Design::new(&self.censoring, features, y);
        // An atom hides much of a response, so a kept feature may also curve.
        let more = [1, 2]
            .into_iter()
            .flat_map(|degree| kept.iter().map(move |&k| Effect::Product(vec![(k, degree)])));
        let more = more.filter(|effect| !self.effects.contains(effect)).take(y.len() / 10);
        let mut effects: Vec<Effect> = self.effects.iter().cloned().chain(more).collect();
        effects.retain(|effect| design.has(effect));
        let columns = design.columns(&effects);
        let best = design.observations.maximise(&columns, None);
        let (link, origin, scatter) = design.observations.link(&columns, &best);

        let coefficients =
            best.parameters.iter().skip(design.observations.offset()).map(|c| c * scatter);
        let (mut constant, mut terms, mut kinks) = (origin, Vec::new(), Vec::new());
        for (effect, coefficient) in effects.into_iter().zip(coefficients) {
            match effect {
                Effect::Product(term) if term.is_empty() => constant += coefficient,
                Effect::Product(term) => terms.push((term, coefficient)),
                Effect::Kink(k, knot) => kinks.push((k, knot, coefficient)),
            }
        }
        Arc::new(Latent {
            polynomial: Polynomial::new(design.bases, constant, terms, f64::INFINITY),
            kinks,
            link,
            scatter,
        })
    }
}

struct Latent {
    polynomial: Polynomial,
    /// Each with its feature, knot and coefficient.
    kinks: Vec<(usize, f64, f64)>,
    link: Link,
    scatter: f64,
}

impl Predictor for Latent {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let mut values = self.polynomial.predict(features, len);
        for &(k, knot, coefficient) in &self.kinks {
            values
                .iter_mut()
                .zip(&*spread(&features[k], len))
                .for_each(|(sum, t)| *sum += coefficient * (t - knot).abs());
        }
        values
    }

    fn uses(&self, feature: usize) -> bool {
        self.polynomial.uses(feature) || self.kinks.iter().any(|kink| kink.0 == feature)
    }

    fn structure(&self, features: usize) -> Structure {
        let mut structure = self.polynomial.structure(features);
        self.kinks.iter().for_each(|kink| structure.bend(kink.0));
        structure
    }

    fn censoring(&self) -> Option<(&Link, f64)> {
        Some((&self.link, self.scatter))
    }

    fn describe(&self) -> String {
        let kinks = counted(self.kinks.len(), "kink");
        self.polynomial.describe()
            + &if self.kinks.is_empty() { String::new() } else { format!(" and {kinks}") }
    }
}
