//! A costly model behind its records: runs on file are answered from there, and each new one is
//! filed as it ends.
//!
//! A study asks for the same runs whenever it has had the same answers. So going on after a break
//! needs no saved state: the study starts over, and reaches the break without making a run.

use std::{
    collections::{BTreeMap, HashMap},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use mpdem::{ModelError, model::Batch};
use mpdem_plugin::{Description, Instance};

use super::{
    interrupt::Interrupt,
    journal::{Journal, Named, Outcome, Record, digest},
};
use crate::{
    error::{Error, Result},
    numbers::count,
    plugins::{Evaluator, Opened},
};

/// When so many runs at the head of a round fail and none has ever succeeded, the set-up is at fault.
const FIRST_RUNS: usize = 5;

/// What a run's outputs depend on, besides the model: its inputs bit for bit, and its noise.
type Key = (Vec<u64>, Option<String>);
/// A run's values as the description lays them out, or why it failed.
type Answer = Result<Vec<f64>, String>;
type Report<'a> = &'a (dyn Fn(usize, mpdem_plugin::Outcome<'_>) + Sync);

fn key(inputs: &[f64], noise: Option<String>) -> Key {
    (inputs.iter().map(|value| value.to_bits()).collect(), noise)
}

/// The values of `names` end to end, if each is there with its width.
fn gather<'a>(named: &Named, names: impl Iterator<Item = (&'a String, usize)>) -> Option<Vec<f64>> {
    let parts = names.map(|(name, width)| named.get(name).filter(|values| values.len() == width));
    Some(parts.collect::<Option<Vec<_>>>()?.into_iter().flatten().copied().collect())
}

/// How many runs came from where.
#[derive(Default)]
struct Tally {
    /// Runs answered from the records of an earlier start.
    reused: usize,
    /// Runs made and recorded by this start.
    made: usize,
    /// Those of both kinds that failed.
    failed: usize,
    /// Records of a model with another fingerprint.
    foreign: usize,
}

struct State {
    journal: Journal,
    /// Each with whether an earlier start made it, and this one has not yet asked for it.
    answers: HashMap<Key, (Answer, bool)>,
    has_succeeded: bool,
    /// Failures before the first success, by their place in the round. They are not recorded,
    /// since a mended PATH or licence leaves the fingerprint as it is.
    held: BTreeMap<usize, String>,
    fault: Option<Error>,
    tally: Tally,
}

/// The recorded runs of one model in one result folder.
pub struct Records<'a> {
    instance: &'a Instance,
    folder: PathBuf,
    model: String,
    state: Mutex<State>,
}

/// A run to make, and the runs of the round that it answers.
struct Pending<'a> {
    key: Key,
    inputs: &'a [f64],
    noise: &'a [f64],
    askers: Vec<usize>,
}

impl<'a> Records<'a> {
    /// Reads the records of a costly model; a cheap one has none. The caller holds the folder's lock.
    pub fn open(folder: &Path, plugin: &'a Opened, retry_failed: bool) -> Result<Option<Self>> {
        let (instance, name) = (&plugin.instance, &plugin.about.name);
        let description = instance.description();
        let (true, Some(fingerprint)) = (description.costly, &description.fingerprint) else {
            return Ok(None);
        };
        let model = digest(format!("{name}\0{fingerprint}"));
        let (mut answers, mut tally) = (HashMap::new(), Tally::default());
        let journal = Journal::open(folder, |record| {
            let inputs = description.inputs.iter().map(|input| (&input.name, input.width()));
            let outputs = description.wanted().map(|(output, place)| (&output.name, place.len()));
            let Some(inputs) = gather(&record.inputs, inputs).filter(|_| record.model == model)
            else {
                return tally.foreign += 1;
            };
            let answer = match record.outcome {
                Outcome::Outputs(named) => gather(&named, outputs).map(Ok),
                Outcome::Failed(cause) => (!retry_failed).then_some(Err(cause)),
            };
            answers.extend(answer.map(|answer| (key(&inputs, record.noise), (answer, true))));
        })?;
        let has_succeeded = answers.values().any(|(answer, _)| answer.is_ok());
        let state =
            State { journal, answers, has_succeeded, held: BTreeMap::new(), fault: None, tally };
        Ok(Some(Self { instance, folder: folder.to_owned(), model, state: Mutex::new(state) }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Where the runs came from, in lines for the terminal.
    pub fn account(&self) -> String {
        let Tally { reused, made, failed, foreign } = self.state().tally;
        let mut lines =
            format!("Made {}, and took {reused} from the records.\n", count(made, "run"));
        if reused == 0 && foreign > 0 {
            lines +=
                "The earlier records were not used, because the model or its files have changed.\n";
        }
        if failed > 0 {
            lines += "Failed runs are recorded too; --retry-failed makes them again.\n";
        }
        lines
    }

    fn answer(&self, batch: &Batch, report: Report) -> Result<()> {
        let description = self.instance.description();
        let pending = self.answer_known(batch, report);
        if pending.is_empty() {
            return Ok(());
        }
        let inputs: Vec<f64> = pending.iter().flat_map(|run| run.inputs).copied().collect();
        let noise: Vec<f64> = pending.iter().flat_map(|run| run.noise).copied().collect();
        let first_runs = FIRST_RUNS.min(pending.len());
        let hopeless = |state: &State| (0..first_runs).all(|run| state.held.contains_key(&run));

        let interrupt = Interrupt::catch();
        let file = |run: usize, outcome: mpdem_plugin::Outcome<'_>| {
            let mut state = self.state();
            match outcome {
                Err(cause) if !state.has_succeeded => {
                    drop(state.held.insert(run, cause.to_owned()))
                }
                _ => {
                    state.has_succeeded = true;
                    let held = std::mem::take(&mut state.held)
                        .into_iter()
                        .map(|(run, cause)| (run, Err(cause)));
                    let new = (run, outcome.map(<[f64]>::to_vec).map_err(str::to_owned));
                    for (run, answer) in std::iter::once(new).chain(held) {
                        self.file(&mut state, description, &pending[run], answer, report);
                    }
                }
            }
        };
        let stop = || {
            let state = self.state();
            interrupt.came() || state.fault.is_some() || hopeless(&state)
        };
        let evaluated = self.instance.evaluate(pending.len(), &inputs, &noise, &file, &stop);

        let mut state = self.state();
        let cause = match (state.fault.take(), evaluated) {
            (Some(fault), _) => fault.to_string(),
            (None, Ok(())) if interrupt.came() => "interrupted".to_owned(),
            (None, Err(error)) if interrupt.came() => format!("interrupted; {error}"),
            (None, Err(error)) => error.to_string(),
            _ if hopeless(&state) => {
                let which = if first_runs > 1 {
                    format!("first {first_runs} runs all")
                } else {
                    "first run".into()
                };
                return Err(Error::new(format!(
                    "the {which} failed, so no more were started. Run 1: {}",
                    state.held[&0]
                )));
            }
            (None, Ok(())) => return Ok(()),
        };
        Err(Error::new(match state.answers.len() {
            0 => cause,
            kept => format!(
                "{cause}\nFinished runs ({kept}) are recorded in {}; the same command goes on from there.",
                self.folder.display()
            ),
        }))
    }

    /// Reports the runs that are on file, and returns the others, each once.
    fn answer_known<'b>(&self, batch: &Batch<'b>, report: Report) -> Vec<Pending<'b>> {
        let State { answers, tally, .. } = &mut *self.state();
        let (mut pending, mut places) = (Vec::<Pending>::new(), HashMap::new());
        for run in 0..batch.len() {
            let (inputs, noise) = (batch.inputs(run), batch.noise(run));
            let bytes: Vec<u8> = noise.iter().flat_map(|value| value.to_le_bytes()).collect();
            let key = key(inputs, (!noise.is_empty()).then(|| digest(bytes)));
            if let Some((answer, earlier)) = answers.get_mut(&key) {
                if std::mem::take(earlier) {
                    tally.reused += 1;
                    tally.failed += usize::from(answer.is_err());
                }
                report(run, answer.as_deref().map_err(String::as_str));
            } else {
                let place = *places.entry(key.clone()).or_insert(pending.len());
                if place == pending.len() {
                    pending.push(Pending { key, inputs, noise, askers: Vec::new() });
                }
                pending[place].askers.push(run);
            }
        }
        pending
    }

    /// Records a run, and only then reports it.
    fn file(
        &self,
        state: &mut State,
        description: &Description,
        run: &Pending,
        answer: Answer,
        report: Report,
    ) {
        let inputs = description
            .placed_inputs()
            .map(|(input, at)| (input.name.clone(), run.inputs[at].to_vec()));
        let outcome = match &answer {
            Ok(values) => {
                let outputs = description
                    .wanted()
                    .map(|(output, at)| (output.name.clone(), values[at].to_vec()));
                Outcome::Outputs(outputs.collect())
            }
            Err(cause) => Outcome::Failed(cause.clone()),
        };
        let record = Record {
            model: self.model.clone(),
            inputs: inputs.collect(),
            noise: run.key.1.clone(),
            outcome,
        };
        if let Err(fault) = state.journal.append(&record) {
            state.fault.get_or_insert(fault);
            return;
        }
        for &asker in &run.askers {
            report(asker, answer.as_deref().map_err(String::as_str));
        }
        state.tally.made += 1;
        state.tally.failed += usize::from(answer.is_err());
        state.answers.insert(run.key.clone(), (answer, false));
    }
}

impl Evaluator for Records<'_> {
    fn evaluate(&self, batch: &Batch<'_>, report: Report) -> Result<(), ModelError> {
        Ok(self.answer(batch, report)?)
    }
}
