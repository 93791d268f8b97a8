//! From a conditional law and values of the unknowns to an enclosure, by the route that suits the
//! number of set-valued inputs.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::enclosure::RandomSet;
use super::one_set::OneSet;
use super::{AdmissibleSet, Component, Cubature, Enclosure, FocalBoxes};
use crate::conditional::{ConditionalLaw, Nodes};
use crate::input::{Ambiguity, Grain};
use crate::math::quantiles::{COARSE, FINE, MEDIUM};
use crate::math::random::derive;
use crate::math::{Side, bisect};
use crate::optimiser::Effort;
use crate::results::Tightness;

/// How finely an enclosure is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Resolution {
    /// To steer a search. The quantiles are left latent, since a link would flatten them.
    Coarse,
    /// To compare: replicates, pinched inputs, time slices.
    Medium,
    /// For a result, with its tightness established.
    Fine,
}

impl Resolution {
    fn choose<T: Copy>(self, choices: [T; 3]) -> T {
        choices[self as usize]
    }

    fn levels(self) -> &'static [f64] {
        self.choose([&COARSE, &MEDIUM, &FINE])
    }
}

/// The most numbers in a cubature, unless that leaves it fewer points than a medium one may need.
const NUMBERS: usize = 1 << 19;
/// The most places where a margin changes sign that become nodes.
const ROOTS: usize = 16;
/// The most enclosures that are kept.
const REMEMBERED: usize = 2000;

type Key = (usize, Vec<u64>);

pub(crate) struct Propagator<'a> {
    admissible: &'a AdmissibleSet<'a>,
    resolution: Resolution,
    sets: Vec<usize>,
    cubature: Cubature<'a>,
    is_costly: bool,
    /// That of a lone set-valued input, if it depends on no unknown.
    ambiguity: Option<Ambiguity>,
    /// The enclosures so far, by the law's address and the unknowns. Membership levels come back
    ///  to the same points. Each keeps its law alive, so that no other takes that address.
    known: Mutex<HashMap<Key, (ConditionalLaw, Enclosure)>>,
}

impl<'a> Propagator<'a> {
    /// For any of `laws`, on the same points.
    pub(crate) fn new(
        admissible: &'a AdmissibleSet<'a>,
        laws: &[&ConditionalLaw],
        resolution: Resolution,
    ) -> Self {
        Self::aimed(admissible, laws, resolution, &Component::plain(1.0))
    }

    /// The same with the points drawn from a `density`.
    pub(crate) fn aimed(
        admissible: &'a AdmissibleSet<'a>,
        laws: &[&ConditionalLaw],
        resolution: Resolution,
        density: &[Component],
    ) -> Self {
        let (space, sets) = (admissible.space, admissible.sets(laws));
        let lone = if sets.len() == 1 { &sets[..] } else { &[] };
        let active = admissible.axes(laws, lone);
        let is_costly = laws.iter().any(|law| law.quantile.is_costly());
        // A fit with a residual errs by more than a few thousand points do.
        let is_rough = laws.iter().any(|law| law.quantile.is_random());
        // Each route takes about the same time.
        let wanted: usize = match sets.len() {
            0 if is_costly => resolution.choose([256, 2048, 16384]),
            0 => resolution.choose([1024, 4096, 65536]),
            1 if is_costly => resolution.choose([64, 256, 2048]),
            1 if is_rough => resolution.choose([128, 512, 4096]),
            1 => resolution.choose([256, 1024, 8192]),
            _ if is_costly => resolution.choose([64, 256, 4096]),
            _ => resolution.choose([128, 1024, 32768]),
        };
        let len = wanted.min((NUMBERS / active.len().max(1).next_power_of_two()).max(8192));
        let cubature = Cubature::draw(
            space,
            &active,
            len,
            density,
            derive(space.seed, "cubature", resolution as usize),
        );
        let fixed = lone.first().copied().filter(|&k| space.coordinates[k].unknowns.is_empty());
        let propagator = Self {
            admissible,
            resolution,
            sets,
            cubature,
            is_costly,
            ambiguity: None,
            known: Mutex::default(),
        };
        Self { ambiguity: fixed.map(|k| propagator.ambiguity_of(k, &[], &[])), ..propagator }
    }

    fn ambiguity_of(&self, k: usize, unknowns: &[f64], extra: &[f64]) -> Ambiguity {
        let coordinate = &self.admissible.space.coordinates[k];
        let grains = match self.cubature.len() == 1 && !coordinate.has_moments() {
            true => [Grain::COARSE, Grain::FINE, Grain::FINEST],
            false => [Grain::COARSE, Grain::MEDIUM, Grain::FINE],
        };
        coordinate.ambiguity(unknowns, self.resolution.choose(grains), extra)
    }

    /// Whether an enclosure is one value of the response.
    pub(crate) fn is_single(&self) -> bool {
        self.cubature.len() == 1 && self.sets.is_empty()
    }

    /// The points of its cubature, if they are a sample.
    pub(crate) fn sampled_points(&self) -> Option<usize> {
        (!self.cubature.is_enumeration).then_some(self.cubature.len())
    }

    pub(crate) fn enclosure(&self, law: &ConditionalLaw, unknowns: &[f64]) -> Enclosure {
        if self.admissible.space.memberships().len() == 1 || self.is_single() {
            return self.computed(law, unknowns);
        }
        let key = (
            Arc::as_ptr(&law.quantile).addr(),
            Vec::from_iter(unknowns.iter().map(|x| x.to_bits())),
        );
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let found = known().get(&key).map(|found| found.1.clone());
        found.unwrap_or_else(|| {
            let enclosure = self.computed(law, unknowns);
            if known().len() < REMEMBERED {
                known().insert(key, (law.clone(), enclosure.clone()));
            }
            enclosure
        })
    }

    fn computed(&self, law: &ConditionalLaw, unknowns: &[f64]) -> Enclosure {
        let latent = match self.sets[..] {
            [k] => self.over_one_set(law, unknowns, k),
            [] => self.law(
                law,
                &self.cubature.nodes(&self.cubature.columns(
                    &self.admissible.pins,
                    unknowns,
                    |k| law.uses(k),
                )),
            ),
            _ => self.over_focal_boxes(law, unknowns),
        };
        if self.resolution == Resolution::Coarse {
            return latent;
        }
        Enclosure { ends: latent.ends.map(|end| law.output_law(end)), ..latent }
    }

    /// The enclosure that holds those at all of `points`.
    pub(crate) fn over(&self, law: &ConditionalLaw, points: &[Vec<f64>]) -> Enclosure {
        let mut enclosures: Vec<Enclosure> =
            points.par_iter().map(|point| self.enclosure(law, point)).collect();
        let mut whole = enclosures.swap_remove(0);
        enclosures.iter().for_each(|enclosure| whole.widen(enclosure));
        whole
    }

    fn over_focal_boxes(&self, law: &ConditionalLaw, unknowns: &[f64]) -> Enclosure {
        let boxes = FocalBoxes::new(self.admissible, &self.cubature, (law, unknowns), false);
        let reach = |side: Side| {
            let (effort, tightness) = match self.resolution {
                Resolution::Fine if !self.admissible.sets(&[law]).is_empty() => {
                    boxes.establish(side)
                }
                _ => (Effort::ROUGH, Tightness::Sharp),
            };
            (boxes.paths(side, effort).values, tightness)
        };
        let (low, high) = rayon::join(|| reach(Side::Low), || reach(Side::High));
        let mut enclosure = self.of_draws(law, [&low.0, &high.0]);
        enclosure.loosen(low.1.worse(high.1));
        // The deviation is extreme where each choice depends on all the other draws.
        enclosure.tightness[1] = enclosure.tightness[1].worse(Tightness::Outer);
        enclosure
    }

    fn over_one_set(&self, law: &ConditionalLaw, unknowns: &[f64], k: usize) -> Enclosure {
        let mut ambiguity = self
            .ambiguity
            .as_ref()
            .map_or_else(|| Cow::Owned(self.ambiguity_of(k, unknowns, &[])), Cow::Borrowed);
        // Each row of a CDF under moment limits costs a linear programme.
        let step = self.resolution.choose([0.2, 0.11, 0.0125])
            * if ambiguity.has_moments() { 2.5 } else { 1.0 };
        let levels = self.resolution.levels();
        if self.cubature.len() > 1 {
            let nodes = ambiguity.some_nodes(self.resolution.choose([
                17,
                41,
                if self.is_costly || law.quantile.is_random() || ambiguity.is_discrete {
                    65
                } else {
                    129
                },
            ]));
            return OneSet { ambiguity: &ambiguity.thinned(&nodes), levels, step }
                .of_laws(&nodes, &self.along(law, unknowns, k, &nodes));
        }
        let columns =
            self.cubature.columns(&self.admissible.pins, unknowns, |j| j != k && law.uses(j));
        let response = |nodes: &[f64]| {
            let (repeated, zeros): (Vec<Vec<f64>>, _) =
                (columns.iter().map(|c| c.repeat(nodes.len())).collect(), vec![0.0; nodes.len()]);
            let mut at = Nodes {
                columns: repeated.iter().map(Vec::as_slice).collect(),
                residual: &zeros,
                chance: &zeros,
            };
            at.columns[k] = nodes;
            law.quantile.evaluate(&at)
        };
        let mut values = response(&ambiguity.nodes);
        // Under moment limits, the worst law puts its mass just where an event begins.
        if ambiguity.has_moments() && self.resolution != Resolution::Coarse {
            let nodes = &ambiguity.nodes;
            let around_root = |i: usize| {
                let root = bisect(nodes[i - 1], nodes[i], |x| {
                    if (response(&[x])[0] > 0.0) == (values[i] > 0.0) { 1.0 } else { -1.0 }
                });
                [-1e-6, 1e-6].map(|share| root + share * (nodes[i] - nodes[i - 1]))
            };
            let crossings =
                (1..nodes.len()).filter(|&i| (values[i - 1] > 0.0) != (values[i] > 0.0));
            let roots: Vec<f64> = crossings.take(ROOTS).flat_map(around_root).collect();
            ambiguity = Cow::Owned(self.ambiguity_of(k, unknowns, &roots));
            values = response(&ambiguity.nodes);
        }
        OneSet { ambiguity: &ambiguity, levels, step }
            .of_values(&values, |latent| law.output(latent))
    }

    /// The latent law at each of some values of coordinate `k`, with no other set-valued input free.
    pub(crate) fn along(
        &self,
        law: &ConditionalLaw,
        unknowns: &[f64],
        k: usize,
        values: &[f64],
    ) -> Vec<Enclosure> {
        let columns =
            self.cubature.columns(&self.admissible.pins, unknowns, |j| j != k && law.uses(j));
        let at_value = |&value: &f64| {
            let (mut at, column) =
                (self.cubature.nodes(&columns), vec![value; self.cubature.len()]);
            at.columns[k] = &column;
            self.law(law, &at)
        };
        values.par_iter().map(at_value).collect()
    }

    /// The latent law over the cubature, whose sides differ only where runs fail.
    fn law(&self, law: &ConditionalLaw, at: &Nodes<'_>) -> Enclosure {
        let low = law.evaluate(at, Side::Low);
        let high = law.failures.as_ref().map(|_| law.evaluate(at, Side::High));
        self.of_draws(law, [&low, high.as_ref().unwrap_or(&low)])
    }

    fn of_draws(&self, law: &ConditionalLaw, ends: [&[f64]; 2]) -> Enclosure {
        let draws = RandomSet {
            ends,
            weights: &self.cubature.weights,
            is_enumeration: self.cubature.is_enumeration,
        };
        match law.quantile.link() {
            Some(link) => draws.enclosure(self.resolution.levels(), |latent| link.output(latent)),
            None => draws.enclosure(self.resolution.levels(), |value| value),
        }
    }
}
