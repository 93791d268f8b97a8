//! What the records of one model hold for a study: which runs belong to its seed, and in which *start*
//! of the runner each was placed.
//!
//! A record without a placement comes from a reference method, or from a runner that kept none. It is
//! adopted once: with its role and seed if the folder's `runs.csv` lists it, and else as a given run of
//! the first seed that comes.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    path::Path,
};

use mpdem::{Model, Role, Run, Runs, motion::Motions};
use mpdem_plugin::Description;

use super::{
    generations::Generations,
    journal::{self, Named, Outcome, Placement, Record, digest},
    table,
};
use crate::{error::Result, folder, plugins::PluginModel, study::Prepared};

/// What a run's outputs depend on, besides the model: its inputs bit for bit, and its noise.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Key {
    inputs: Vec<u64>,
    pub(super) noise: Option<String>,
}

impl Key {
    pub(super) fn new(inputs: &[f64], noise: Option<String>) -> Self {
        Self { inputs: inputs.iter().map(|value| value.to_bits()).collect(), noise }
    }

    /// That of a run with these inputs and this noise.
    pub(super) fn of_run(inputs: &[f64], noise: &[f64]) -> Self {
        let bytes: Vec<u8> = noise.iter().flat_map(|value| value.to_le_bytes()).collect();
        Self::new(inputs, (!noise.is_empty()).then(|| digest(bytes)))
    }

    pub(super) fn inputs(&self) -> Vec<f64> {
        self.inputs.iter().copied().map(f64::from_bits).collect()
    }
}

/// A run's values as the description lays them out, or why it failed.
pub(super) type Answer = Result<Vec<f64>, String>;

/// The values of `names` end to end, if each is there with its width.
fn gather<'a>(named: &Named, names: impl Iterator<Item = (&'a String, usize)>) -> Option<Vec<f64>> {
    let parts = names.map(|(name, width)| named.get(name).filter(|values| values.len() == width));
    Some(parts.collect::<Option<Vec<_>>>()?.into_iter().flatten().copied().collect())
}

pub struct Ledger<'a> {
    description: &'a Description,
    pub(super) motions: &'a Motions,
    model: String,
    pub(super) seed: u64,
    /// The last answer to each run, whatever its seed.
    pub(super) answers: HashMap<Key, Answer>,
    /// This seed's runs, by their start and their place in it.
    pub(super) own: BTreeMap<(usize, usize), (Key, Placement)>,
    /// The runs to file anew: with the placements that adoption gave, or under this model's digest.
    pub(super) adopted: Vec<(Key, Option<Placement>)>,
    /// Whether the last record of its fingerprint is of another generation.
    is_superseded: bool,
    /// A number that no start has yet.
    pub(super) next_start: usize,
    /// Records of a model with another fingerprint, and of other seeds.
    pub(super) foreign: usize,
    pub(super) of_other_seeds: usize,
}

impl<'a> Ledger<'a> {
    /// Reads the records of a costly model, and changes nothing. A cheap model has none.
    pub fn read(folder: &Path, prepared: &'a Prepared, seed: u64) -> Result<Option<Self>> {
        let Some(generations) = Generations::read(folder, prepared)? else { return Ok(None) };
        let latest = generations.latest_first().next().unwrap_or(0);
        Self::of_generation(folder, prepared, seed, &generations, latest).map(Some)
    }

    pub(super) fn of_generation(
        folder: &Path,
        prepared: &'a Prepared,
        seed: u64,
        generations: &Generations,
        generation: usize,
    ) -> Result<Self> {
        let mut ledger = Self {
            description: prepared.plugin.instance.description(),
            motions: &prepared.motions,
            model: generations.digest(generation),
            is_superseded: generations.latest_first().next() != Some(generation),
            seed,
            answers: HashMap::new(),
            own: BTreeMap::new(),
            adopted: Vec::new(),
            next_start: 0,
            foreign: 0,
            of_other_seeds: 0,
        };
        let (mut unplaced, mut placed) = (Vec::new(), HashSet::new());
        journal::read(folder, |mut record| {
            let placement = record.placement.clone();
            let is_former = generation == 0 && generations.former.as_ref() == Some(&record.model);
            if is_former {
                record.model.clone_from(&ledger.model);
            }
            let Some((key, answer)) = ledger.decode(record) else { return ledger.foreign += 1 };
            ledger.answers.insert(key.clone(), answer);
            ledger.adopted.extend(is_former.then(|| (key.clone(), placement.clone())));
            match placement {
                Some(placement) => {
                    placed.insert(key.clone());
                    ledger.place(key, placement);
                }
                None => unplaced.push(key),
            }
        })?;
        unplaced.retain(|key| placed.insert(key.clone()));
        if !unplaced.is_empty() {
            ledger.adopt(unplaced, folder, prepared);
        }
        Ok(ledger)
    }

    /// A recorded run to make again, with its noise and its outputs: one that is `made` already, or else the one with the
    /// greatest first output. A zero would hide an edit of a factor.
    pub(super) fn witness<'k>(
        &self,
        made: impl Iterator<Item = &'k Key>,
    ) -> Option<(Key, Vec<f64>, Vec<f64>)> {
        let size = |values: &[f64]| {
            values[self.description.wanted().next().map_or(0..0, |first| first.1)]
                .iter()
                .map(|y| y.abs())
                .sum::<f64>()
        };
        let mut runs = Vec::from_iter(
            self.answers.iter().filter_map(|(key, answer)| Some((key, answer.as_ref().ok()?))),
        );
        let made = HashSet::<&Key>::from_iter(made);
        runs.sort_by(|a, b| {
            made.contains(b.0)
                .cmp(&made.contains(a.0))
                .then(size(b.1).total_cmp(&size(a.1)))
                .then(a.0.cmp(b.0))
        });
        // Only a digest of the noise is on file, and the seed gives it again. A reference method places no run.
        let places = HashMap::<&Key, usize>::from_iter(
            self.own.values().map(|(key, placement)| (key, placement.run)),
        );
        let first = self.motions.noise_of_run(0);
        runs.into_iter().find_map(|(key, values)| {
            let noise = places
                .get(key)
                .map_or_else(|| first.clone(), |&run| self.motions.noise_of_run(run));
            (Key::of_run(&key.inputs(), &noise) == *key)
                .then(|| (key.clone(), noise, values.clone()))
        })
    }

    /// Makes its generation the last on file, by filing one of its runs again.
    pub(super) fn resume_generation(&mut self, key: &Key) {
        self.adopted.extend(self.is_superseded.then(|| (key.clone(), None)));
    }

    /// The model's inputs and then the motions' parameters, each with its width.
    fn inputs(&self) -> impl Iterator<Item = (&String, usize)> {
        let parameters =
            self.motions.inputs()[self.description.input_width()..].iter().map(|name| (name, 1));
        self.description.inputs.iter().map(|input| (&input.name, input.width())).chain(parameters)
    }

    fn decode(&self, record: Record) -> Option<(Key, Answer)> {
        let inputs =
            gather(&record.inputs, self.inputs()).filter(|_| record.model == self.model)?;
        let outputs = self.description.wanted().map(|(output, place)| (&output.name, place.len()));
        let answer = match record.outcome {
            Outcome::Outputs(named) => Ok(gather(&named, outputs)?),
            Outcome::Failed(cause) => Err(cause),
        };
        Some((Key::new(&inputs, record.noise), answer))
    }

    pub(super) fn encode(
        &self,
        key: &Key,
        answer: &Answer,
        placement: Option<Placement>,
    ) -> Record {
        let mut values = key.inputs().into_iter();
        let inputs = self
            .inputs()
            .map(|(name, width)| (name.clone(), values.by_ref().take(width).collect()));
        let outcome = match answer {
            Ok(values) => Outcome::Outputs(
                self.description
                    .wanted()
                    .map(|(output, at)| (output.name.clone(), values[at].to_vec()))
                    .collect(),
            ),
            Err(cause) => Outcome::Failed(cause.clone()),
        };
        Record {
            model: self.model.clone(),
            inputs: inputs.collect(),
            noise: key.noise.clone(),
            outcome,
            placement,
        }
    }

    pub(super) fn place(&mut self, key: Key, placement: Placement) {
        self.next_start = self.next_start.max(placement.start + 1);
        if placement.seed == self.seed {
            self.own.insert((placement.start, placement.run), (key, placement));
        } else {
            self.of_other_seeds += 1;
        }
    }

    fn adopt(&mut self, unplaced: Vec<Key>, folder: &Path, prepared: &Prepared) {
        let summary = folder::read_summary(folder, folder::Kind::Study).ok().flatten();
        let seed = summary.and_then(|summary| summary["seed"].as_u64());
        let by_inputs: HashMap<&[u64], &Key> =
            unplaced.iter().map(|key| (&key.inputs[..], key)).collect();
        let rows = seed.and_then(|_| table::placements(folder, prepared)).unwrap_or_default();
        let listed = rows.iter().filter_map(|row| {
            Some((
                *by_inputs.get(&Key::new(&row.inputs, None).inputs[..])?,
                row.role,
                row.probability,
            ))
        });
        let listed: Vec<(&Key, Role, f64)> = listed.collect();
        let known: HashSet<&Key> = listed.iter().map(|row| row.0).collect();
        let rest = unplaced
            .iter()
            .filter(|key| !known.contains(key))
            .map(|key| (key, Role::Given, 0.0))
            .collect();
        for (seed, runs) in [(seed.unwrap_or(self.seed), listed), (self.seed, rest)] {
            let start = self.next_start;
            for (run, (key, role, probability)) in runs.into_iter().enumerate() {
                let placement =
                    Placement { seed, start, run, role: role.name().into(), probability };
                self.adopted.push((key.clone(), Some(placement.clone())));
                self.place(key.clone(), placement);
            }
        }
    }

    /// The runs of a `table` that are not on record, and then a table for each of this seed's starts
    /// before `start`.
    pub(super) fn before(
        &self,
        start: usize,
        table: Option<&Runs>,
        model: &PluginModel<'_>,
    ) -> Vec<Runs> {
        let signature = model.signature();
        let entries: Vec<_> = self.own.range(..(start, 0)).map(|(_, entry)| entry).collect();
        let recorded: HashSet<&[u64]> = entries.iter().map(|(key, _)| &key.inputs[..]).collect();
        let mut tables: Vec<Runs> = table.into_iter().cloned().collect();
        for table in &mut tables {
            table.runs.retain(|run| !recorded.contains(&Key::new(&run.inputs, None).inputs[..]));
        }
        let run = |(key, placement): &&(Key, Placement)| {
            let outcome = self.answers[key]
                .as_deref()
                .map(|values| model.pick(values))
                .map_err(String::clone);
            Run::new(
                key.inputs(),
                placement.probability,
                Role::from_name(&placement.role).unwrap_or(Role::Given),
                outcome,
            )
        };
        for entries in entries.chunk_by(|a, b| a.1.start == b.1.start) {
            tables.push(Runs::new(
                signature.inputs.clone(),
                signature.outputs.clone(),
                entries.iter().map(run).collect(),
            ));
        }
        tables
    }

    /// The same for all of its starts.
    pub fn earlier(&self, table: Option<&Runs>, model: &PluginModel<'_>) -> Vec<Runs> {
        self.before(self.next_start, table, model)
    }

    /// Why records that are there do not serve, in sentences.
    pub fn notes(&self) -> impl Iterator<Item = String> + use<> {
        let reasons = [
            (
                self.foreign,
                "The earlier records were not used, because the model or its files have changed.",
            ),
            (
                self.of_other_seeds,
                "The runs of other seeds are not used, so that this one is an independent check.",
            ),
        ];
        let is_fresh = self.own.is_empty();
        reasons
            .into_iter()
            .filter(move |reason| is_fresh && reason.0 > 0)
            .map(|reason| reason.1.to_owned())
    }
}
