//! From an emulator and values of the unknowns to a spread, by the route that suits the number of
//! set-valued inputs.

use std::borrow::Cow;

use rayon::prelude::*;

use super::{Cloud, Part, Pin, Scene, Setting, Spread, one_set, pathwise};
use crate::emulator::{At, Emulator, Side};
use crate::input::{Ambiguity, Grain, Kind};
use crate::math::quantiles::{COARSE, FINE};
use crate::math::random::derive;
use crate::math::spread_out;
use crate::results::Tightness;

/// How finely a spread is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Resolution {
    /// To steer a search.
    Coarse,
    /// To compare: replicates, pinched inputs, time slices.
    Medium,
    /// For a result.
    Fine,
}

impl Resolution {
    pub(super) fn choose<T: Copy>(self, choices: [T; 3]) -> T {
        choices[self as usize]
    }

    pub(super) fn grain(self) -> Grain {
        self.choose([Grain::COARSE, Grain::MEDIUM, Grain::FINE])
    }

    pub(super) fn levels(self) -> &'static [f64] {
        self.choose([&COARSE, &FINE, &FINE])
    }

    /// The distance in normal scores between the rows of a CDF that is traced.
    pub(super) fn score_step(self) -> f64 {
        self.choose([0.2, 0.05, 0.0125])
    }
}

/// The most numbers in a cloud, unless that makes it smaller than a medium one.
const CLOUD_NUMBERS: usize = 1 << 19;

pub(crate) struct Propagator<'a> {
    scene: &'a Scene<'a>,
    setting: &'a Setting,
    resolution: Resolution,
    sets: Vec<usize>,
    cloud: Cloud,
    is_costly: bool,
    /// That of a lone set-valued input, if it depends on no unknown.
    ambiguity: Option<Ambiguity>,
}

/// The axes of a cloud on which some of these emulators depend, less those of `skipped`.
pub(crate) fn active_axes(
    scene: &Scene<'_>,
    setting: &Setting,
    emulators: &[&Emulator],
    skipped: &[usize],
) -> Vec<usize> {
    let space = scene.space;
    let varies = |k: usize| {
        !matches!(setting.pins[k], Pin::Value(_))
            && !skipped.contains(&k)
            && emulators.iter().any(|one| one.uses(k))
    };
    let tied = space.copula.members();
    let is_tied = tied.iter().any(|&k| varies(k));
    let coordinates = space
        .those(Kind::has_score)
        .into_iter()
        .filter(|&k| varies(k) || is_tied && tied.contains(&k));
    let residual =
        emulators.iter().any(|one| one.response.is_random()).then_some(space.coordinates.len());
    residual.into_iter().chain(coordinates).collect()
}

impl<'a> Propagator<'a> {
    /// For any of `emulators`, on the same points.
    pub(crate) fn new(
        scene: &'a Scene<'a>,
        setting: &'a Setting,
        emulators: &[&Emulator],
        resolution: Resolution,
    ) -> Self {
        Self::aimed(scene, setting, emulators, resolution, &Part::plain(1.0))
    }

    /// The same with the points drawn from `parts`.
    pub(crate) fn aimed(
        scene: &'a Scene<'a>,
        setting: &'a Setting,
        emulators: &[&Emulator],
        resolution: Resolution,
        parts: &[Part],
    ) -> Self {
        let sets = setting.sets(scene.space, |k| emulators.iter().any(|one| one.uses(k)));
        let lone = if sets.len() == 1 { &sets[..] } else { &[] };
        let active = active_axes(scene, setting, emulators, lone);
        let is_costly = emulators.iter().any(|one| one.response.is_costly());
        let wanted: usize = match sets.len() {
            _ if active.is_empty() && !emulators.iter().any(|one| one.is_random()) => 1,
            0 if is_costly => resolution.choose([256, 2048, 16384]),
            0 => resolution.choose([1024, 4096, 65536]),
            1 if is_costly => resolution.choose([64, 256, 2048]),
            1 => resolution.choose([256, 1024, 8192]),
            _ if is_costly => resolution.choose([64, 256, 4096]),
            2 => resolution.choose([256, 2048, 32768]),
            _ => resolution.choose([128, 1024, 16384]),
        };
        let len = wanted.min((CLOUD_NUMBERS / active.len().max(1).next_power_of_two()).max(8192));
        let cloud = Cloud::draw(
            scene,
            &active,
            len,
            parts,
            derive(scene.seed, "cloud", resolution as usize),
        );
        let mut propagator = Self {
            scene,
            setting,
            resolution,
            sets: sets.clone(),
            cloud,
            is_costly,
            ambiguity: None,
        };
        if let [k] = *lone
            && scene.space.coordinates[k].unknowns.is_empty()
        {
            propagator.ambiguity = Some(propagator.ambiguity_of(k, &[]));
        }
        propagator
    }

    fn ambiguity_of(&self, k: usize, unknowns: &[f64]) -> Ambiguity {
        let coordinate = &self.scene.space.coordinates[k];
        let input = &*coordinate.input;
        let is_cheap = self.cloud.len() == 1 && input.mean().or(input.variance()).is_none();
        let grain = match self.resolution {
            Resolution::Medium if is_cheap => Grain::FINE,
            Resolution::Fine if is_cheap => Grain::FINEST,
            resolution => resolution.grain(),
        };
        Ambiguity::given(
            input,
            unknowns.get(coordinate.unknowns.clone()).unwrap_or_default(),
            grain,
        )
    }

    /// Whether a spread is one value of the response.
    pub(crate) fn is_single(&self) -> bool {
        self.cloud.len() == 1 && self.sets.is_empty()
    }

    /// Whether its spreads are sharp.
    pub(crate) fn tightness(&self, emulator: &Emulator) -> Tightness {
        let space = self.scene.space;
        let is_evidence = !space.has_tails() && !emulator.is_random();
        let is_sharp = emulator.failures.is_none() && (self.sets.len() < 2 || is_evidence);
        if is_sharp { Tightness::Sharp } else { Tightness::Outer }
    }

    pub(crate) fn spread(&self, emulator: &Emulator, unknowns: &[f64]) -> Spread {
        let Self { scene, cloud, setting, resolution, .. } = self;
        if self.sets.len() > 1 {
            let reach = |side| {
                pathwise::extremes(
                    scene,
                    cloud,
                    emulator,
                    (setting, unknowns),
                    side,
                    *resolution,
                    false,
                )
                .values
            };
            let (low, high) = rayon::join(|| reach(Side::Low), || reach(Side::High));
            return Spread::of_intervals(&low, &high, &cloud.weights, resolution.levels());
        }
        let columns = cloud.columns(scene, &setting.pins, unknowns, |k| {
            emulator.uses(k) && !self.sets.contains(&k)
        });
        let [k] = self.sets[..] else { return self.law(emulator, &cloud.at(&columns)) };

        let ambiguity = self
            .ambiguity
            .as_ref()
            .map_or_else(|| Cow::Owned(self.ambiguity_of(k, unknowns)), Cow::Borrowed);
        if cloud.len() == 1 {
            let count = ambiguity.nodes.len();
            let (repeated, zeros): (Vec<Vec<f64>>, _) =
                (columns.iter().map(|c| c.repeat(count)).collect(), vec![0.0; count]);
            let mut at = At {
                columns: repeated.iter().map(|c| &c[..]).collect(),
                residual: &zeros,
                chance: &zeros,
            };
            at.columns[k] = &ambiguity.nodes;
            return one_set::of_values(&ambiguity, &emulator.response.evaluate(&at), *resolution);
        }
        let nodes = spread_out(
            &ambiguity.nodes,
            resolution.choose([17, 41, if self.is_costly { 65 } else { 129 }]),
        );
        one_set::of_laws(
            &ambiguity,
            &nodes,
            &self.along(emulator, unknowns, k, &nodes),
            *resolution,
        )
    }

    /// The law at each of some values of coordinate `k`, with no other set-valued input free.
    pub(crate) fn along(
        &self,
        emulator: &Emulator,
        unknowns: &[f64],
        k: usize,
        values: &[f64],
    ) -> Vec<Spread> {
        let columns = self
            .cloud
            .columns(self.scene, &self.setting.pins, unknowns, |j| j != k && emulator.uses(j));
        let law = |&value: &f64| {
            let (mut at, column) = (self.cloud.at(&columns), vec![value; self.cloud.len()]);
            at.columns[k] = &column;
            self.law(emulator, &at)
        };
        values.par_iter().map(law).collect()
    }

    /// The law of the response over the cloud, whose sides differ only where runs fail.
    fn law(&self, emulator: &Emulator, at: &At<'_>) -> Spread {
        let low = emulator.evaluate(at, Side::Low);
        let high = emulator.failures.as_ref().map(|_| emulator.evaluate(at, Side::High));
        Spread::of_intervals(
            &low,
            high.as_ref().unwrap_or(&low),
            &self.cloud.weights,
            self.resolution.levels(),
        )
    }

    /// The spread that holds those at all of `points`.
    pub(crate) fn over(&self, emulator: &Emulator, points: &[Vec<f64>]) -> Spread {
        let mut spreads: Vec<Spread> =
            points.par_iter().map(|point| self.spread(emulator, point)).collect();
        let mut whole = spreads.swap_remove(0);
        spreads.iter().for_each(|spread| whole.widen(spread));
        whole
    }
}
