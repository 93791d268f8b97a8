//! Bounds on the Sobol indices of the random inputs, over the unknown constants.
//!
//! They are Jansen's estimates on the conditional law, from two cubatures that swap one input at a time.

use std::sync::{Arc, OnceLock};

use crate::bounds::{
    AdmissibleSet, Cubature, Functional, Hull, Resolution, Rigour, Scale, Stage, bound,
};
use crate::conditional::{ConditionalLaw, Estimate};
use crate::input::Kind;
use crate::math::linear::dot;
use crate::math::random::derive;
use crate::math::{Side, mean_and_std, normal};
use crate::optimiser::{Effort, Height};
use crate::points::Sequence;
use crate::results::{Range, SobolIndex, Source};
use crate::space::Space;

/// The share of the variance that the trend must explain.
const EXPLAINED: f64 = 0.95;
const INPUTS: usize = 24;
/// Each index is a search of its own, on a function that is dear but hardly ever peaks.
const RIGOUR: Rigour = Rigour {
    efforts: [Effort { corners: 8, spans: (4, 2), turns: 1, climbs: 1 }; 2],
    resolutions: [Resolution::Checked, Resolution::Coarse],
    integration: 2.3,
    points: 12,
    ..Rigour::ADVICE
};

/// The functional of each input's first-order index and then its total one.
struct Indices<'a> {
    set: AdmissibleSet<'a>,
    estimate: &'a Estimate,
    /// The inputs that the estimate uses, and those that any replicate does.
    used: Vec<usize>,
    drawn: Vec<usize>,
    pairs: Arc<[OnceLock<[Cubature<'a>; 2]>; 5]>,
}

/// The least and the greatest of each index.
#[derive(Clone)]
struct Ranges(Vec<[f64; 2]>);

impl Hull for Ranges {
    fn widen(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(a, b)| *a = [a[0].min(b[0]), a[1].max(b[1])]);
    }
}

impl<'a> Functional<'a> for Indices<'a> {
    type Value = Ranges;

    const PRECISION: f64 = 0.003;

    fn question(&self) -> (&AdmissibleSet<'a>, &'a Estimate) {
        (&self.set, self.estimate)
    }

    fn within(&self, set: AdmissibleSet<'a>) -> Self {
        Self {
            set,
            used: self.used.clone(),
            drawn: self.drawn.clone(),
            pairs: self.pairs.clone(),
            ..*self
        }
    }

    fn guides(&self, law: &ConditionalLaw, unknowns: &[f64]) -> Vec<Height> {
        let signed = self
            .value(law, unknowns, Resolution::Coarse)
            .0
            .into_iter()
            .flat_map(|[low, high]| [-low, high]);
        signed.map(|value| Height { value, slack: Self::PRECISION }).collect()
    }

    fn stages(&self) -> Vec<Stage> {
        vec![Stage { guides: (0..4 * self.used.len()).collect(), is_monotone: false }]
    }

    fn value(&self, law: &ConditionalLaw, unknowns: &[f64], at: Resolution) -> Ranges {
        let len = at.choose([256, 2048, 2048])
            / if self.estimate.law.quantile.is_costly() { 4 } else { 1 };
        let pair = self.pairs[at.number()]
            .get_or_init(|| paired(self.set.space, &self.drawn, len, at.number()));
        Ranges(
            indices(&self.set, law, (pair, &self.used), unknowns)
                .into_iter()
                .map(|index| [index; 2])
                .collect(),
        )
    }
}

/// The indices, or none if the trend is poor, or if the random inputs are not independent and
/// precise enough to define them.
pub(crate) fn sobol<'a>(widest: &AdmissibleSet<'a>, estimate: &'a Estimate) -> Vec<SobolIndex> {
    let (space, laws) = (widest.space, estimate.laws());
    let random = space.those(Kind::has_score);
    let those = |laws: &[&ConditionalLaw]| {
        Vec::from_iter(
            random.iter().copied().filter(|&k| laws.iter().any(|law| law.quantile.uses(k))),
        )
    };
    let (used, drawn) = (
        those(&laws[..1]),
        Vec::from_iter(random.iter().copied().filter(|&k| laws.iter().any(|law| law.uses(k)))),
    );
    let is_defined = random.len() > 1
        && space.those(Kind::has_sets).is_empty()
        && space.dependence.members().is_empty();
    if !is_defined || estimate.fit.explained < EXPLAINED || used.is_empty() || used.len() > INPUTS {
        return Vec::new();
    }
    let mut functional = [Indices {
        set: widest.clone(),
        estimate,
        used: used.clone(),
        drawn,
        pairs: Arc::default(),
    }];
    let bound = bound(&mut functional, RIGOUR, &[]).remove(0);
    let index = |&k: &usize| {
        let [first, total] = [0, 1].map(|offset| {
            Range::new(Side::BOTH.map(|side| {
                let read = |all: &Ranges| {
                    used.binary_search(&k).map_or(0.0, |j| all.0[2 * j + offset][side as usize])
                };
                let mut budget = bound.budget((side, Scale::Share), 0.0, read);
                // The residual may be any input's doing.
                budget.add(Source::Unseen, Side::High, 1.0 - estimate.fit.explained);
                budget.ends()
            }))
        });
        SobolIndex {
            input: space.coordinates[k].name.clone(),
            first_order: first.bounds,
            total: total.bounds,
            first_order_confidence: first.confidence,
            total_confidence: total.confidence,
        }
    };
    random.iter().map(index).collect()
}

/// For each input that is `used`, its first-order index and its total one.
fn indices(
    admissible: &AdmissibleSet<'_>,
    law: &ConditionalLaw,
    (pair, used): (&[Cubature<'_>; 2], &[usize]),
    unknowns: &[f64],
) -> Vec<f64> {
    let [a, b] = pair
        .each_ref()
        .map(|cubature| cubature.columns(&admissible.pins, unknowns, |k| law.uses(k)));
    let outputs = |at| {
        law.quantile
            .evaluate(&at)
            .into_iter()
            .map(|latent| law.output(latent))
            .collect::<Vec<f64>>()
    };
    let (first, second) = (outputs(pair[0].nodes(&a)), outputs(pair[1].nodes(&b)));
    let variance = mean_and_std(&[&first[..], &second[..]].concat())
        .1
        .powi(2)
        .clamp(f64::MIN_POSITIVE, f64::MAX);
    let from_first = |values: &[f64]| {
        values.iter().zip(&first).map(|(y, first)| y - first).collect::<Vec<f64>>()
    };
    let across = from_first(&second);
    let indices = |&k: &usize| {
        let mut at = pair[0].nodes(&a);
        at.columns[k] = &b[k];
        let change = from_first(&outputs(at));
        let share = |sum: f64| (0.5 * sum / first.len() as f64 / variance).clamp(0.0, 1.0);
        let total = share(dot(&change, &change));
        let alone = share(2.0 * dot(&change, &across) - dot(&change, &change)).min(total);
        [alone, total]
    };
    used.iter().flat_map(indices).collect()
}

/// Two cubatures along some axes and the residual's that are independent of each other.
fn paired<'a>(space: &'a Space, axes: &[usize], len: usize, scramble: usize) -> [Cubature<'a>; 2] {
    let count = space.coordinates.len();
    let sequence = Sequence::new(2 * (axes.len() + 1), derive(space.seed, "indices", scramble));
    [0, 1].map(|half| {
        let mut scores = vec![Vec::new(); count + 1];
        for (j, &axis) in axes.iter().chain([&count]).enumerate() {
            scores[axis] = sequence.column(2 * j + half, len).map(normal::score).collect();
        }
        Cubature::at_scores(space, scores)
    })
}
