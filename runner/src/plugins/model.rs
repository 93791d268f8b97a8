//! A plugin as the library's [`Model`]: flat names, and the study's outputs picked from each run's values.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use mpdem::ModelError;
use mpdem::model::{Batch, Model, Noise, Outcome, Signature, Value};
use mpdem_plugin::{Description, Error, Input, Instance, OutputKind};

/// What answers runs with a plugin's values: the plugin itself, or records in front of it.
pub trait Evaluator: Sync {
    /// Hands each run of the batch to `report` once, from any thread, or returns an error.
    fn evaluate(
        &self,
        batch: &Batch<'_>,
        report: &(dyn Fn(usize, mpdem_plugin::Outcome<'_>) + Sync),
    ) -> Result<(), ModelError>;
}

impl Evaluator for Instance {
    fn evaluate(
        &self,
        batch: &Batch<'_>,
        report: &(dyn Fn(usize, mpdem_plugin::Outcome<'_>) + Sync),
    ) -> Result<(), ModelError> {
        Ok(Instance::evaluate(
            self,
            batch.len(),
            batch.all_inputs(),
            batch.all_noise(),
            report,
            &|| false,
        )?)
    }
}

/// One component of an output, and where it lies in a run's values.
#[derive(Clone)]
enum Pick {
    Number(usize),
    History(Range<usize>, Arc<[f64]>),
    Normal(usize),
}

impl Pick {
    fn from(&self, values: &[f64]) -> Value {
        match self {
            Self::Number(at) => Value::Number(values[*at]),
            Self::History(place, times) => {
                Value::History { times: times.clone(), values: values[place.clone()].to_vec() }
            }
            Self::Normal(at) => Value::Normal { mean: values[*at], std: values[at + 1] },
        }
    }
}

pub struct PluginModel<'a> {
    signature: Signature,
    picks: Vec<Pick>,
    evaluator: &'a dyn Evaluator,
}

impl<'a> PluginModel<'a> {
    /// The model with these `outputs`, each a single component such as `x_max` or `drift[3]`.
    pub fn new(
        description: &Description,
        outputs: &[String],
        evaluator: &'a dyn Evaluator,
    ) -> Result<Self, Error> {
        let components = components(description)?;
        let pick = |name: &String| match components.iter().find(|(component, _)| component == name)
        {
            Some((_, pick)) => Ok(pick.clone()),
            None => {
                let hint = mpdem_text::suggest(
                    name,
                    description.outputs.iter().flat_map(|output| output.components()),
                );
                Err(Error::new(format!("the model has no output `{name}`; {hint}")))
            }
        };
        let picks = outputs.iter().map(pick).collect::<Result<_, _>>()?;
        let noise = match description.noise {
            noise if noise.count() == 0 => Noise::None,
            mpdem_plugin::Noise::Uniform(count) => Noise::Uniform(count),
            mpdem_plugin::Noise::Normal(count) => Noise::Normal(count),
            other => {
                return Err(Error::new(format!("this runner cannot supply the noise {other:?}")));
            }
        };
        let signature =
            Signature::new(description.inputs.iter().flat_map(Input::components), outputs);
        Ok(Self {
            signature: signature.with_noise(noise).with_costly(description.costly),
            picks,
            evaluator,
        })
    }

    /// The study's outputs among a run's values.
    pub fn pick(&self, values: &[f64]) -> Vec<Value> {
        self.picks.iter().map(|pick| pick.from(values)).collect()
    }
}

fn components(description: &Description) -> Result<Vec<(String, Pick)>, Error> {
    let mut components = Vec::new();
    for (output, place) in description.wanted() {
        let width = output.kind.width();
        let times: Arc<[f64]> = match &output.kind {
            OutputKind::History { times } => times[..].into(),
            _ => Arc::default(),
        };
        for (name, at) in output.components().into_iter().zip(place.step_by(width)) {
            let pick = match output.kind {
                OutputKind::Number => Pick::Number(at),
                OutputKind::History { .. } => Pick::History(at..at + width, times.clone()),
                OutputKind::Normal => Pick::Normal(at),
                _ => return Err(Error::new(format!("this runner cannot use the output `{name}`"))),
            };
            components.push((name, pick));
        }
    }
    Ok(components)
}

impl Model for PluginModel<'_> {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn evaluate(&self, batch: &Batch<'_>) -> Result<Vec<Outcome>, ModelError> {
        let outcomes = vec![OnceLock::new(); batch.len()];
        self.evaluator.evaluate(batch, &|run, outcome| {
            let picked = outcome.map(|values| self.pick(values));
            let _ = outcomes[run].set(picked.map_err(str::to_owned));
            if self.signature.costly {
                batch.finished_one();
            }
        })?;
        let outcomes: Option<_> = outcomes.into_iter().map(OnceLock::into_inner).collect();
        outcomes.ok_or_else(|| "the model stopped before all its runs were made".into())
    }
}
