//! The `elsewhere` plugin: only the names of a model that a simulation manager runs.
//!
//! It takes whatever inputs the study gives, so that `runner points` can write their table and
//! `--runs` can read it back.

use mpdem_plugin::{Batch, BatchModel, Description, Error, Input, Output, Param, Result, Setup};

/// The `params` of the `elsewhere` plugin.
#[derive(serde::Deserialize)]
pub struct Params {
    outputs: Vec<String>,
}

/// A model that cannot be run from here.
pub struct Elsewhere;

impl BatchModel for Elsewhere {
    type Params = Params;

    const PARAMS: &'static [Param] =
        &[Param::new("outputs", "", "the names of the table's output columns")];

    fn open(params: Params, setup: &Setup) -> Result<(Self, Description)> {
        let mut description = Description::new();
        description.inputs.extend(setup.inputs().iter().map(Input::new));
        description.signals = setup.signals().to_vec();
        description.outputs.extend(params.outputs.into_iter().map(Output::number));
        // No change to the study changes the model.
        description.fingerprint = Some(String::new());
        Ok((Self, description))
    }

    fn evaluate(&self, _: &Batch) -> Result<()> {
        Err(Error::new(
            "this model is run elsewhere; write its points with `runner points STUDY`, fill in the \
             outputs, and then call `runner STUDY --runs TABLE`",
        ))
    }
}

mpdem_plugin::export!(Elsewhere);
