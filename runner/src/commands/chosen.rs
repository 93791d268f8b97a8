//! The model that `describe` and `eval` work on: a plugin with params from the command line, or a study's.

use std::path::{Path, PathBuf};

use mpdem_plugin::{Description, Instance, Setup, host::Plugin};

use crate::{
    error::{Error, Result},
    plugins::{self, Source},
    study::StudyFile,
};

#[derive(clap::Args)]
pub struct Choice {
    /// A plugin's name or path, or a study file whose model is meant
    #[arg(value_name = "PLUGIN_OR_STUDY", value_hint = clap::ValueHint::FilePath)]
    model: String,
    /// The plugin's params as a study writes them, such as '(duration: 5)'
    #[arg(long, value_name = "RON")]
    params: Option<String>,
}

/// Inputs by name.
pub type Values = Vec<(String, f64)>;

/// A loaded plugin, and the setup in which its model is to be opened.
pub struct Chosen {
    pub source: Source,
    pub plugin: Plugin,
    pub setup: Setup,
    /// Whether the user has given params, on the command line or in a study.
    pub has_params: bool,
    study: Option<StudyFile>,
}

impl Choice {
    pub fn load(self) -> Result<Chosen> {
        let path = PathBuf::from(&self.model);
        let is_study = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("ron"));
        if is_study && self.params.is_some() {
            return Err(Error::new("a study has its own params; leave out --params"));
        }
        let study = is_study.then(|| StudyFile::read(&path)).transpose()?;
        let (name, setup) = match &study {
            Some(study) => (study.plugin(), study.setup()),
            None => (&self.model[..], Setup::new(self.params.as_deref().unwrap_or_default())),
        };
        let loaded =
            plugins::find(name, setup.folder()).and_then(|source| Ok((source.load()?, source)));
        let (plugin, source) = loaded.map_err(|error| explain(study.as_ref(), &setup, &error))?;
        if let Some(warning) = source.stale() {
            eprintln!("Warning: {warning}");
        }
        Ok(Chosen { source, plugin, setup, has_params: is_study || self.params.is_some(), study })
    }
}

impl Chosen {
    pub fn open(&self, setup: &Setup) -> Result<Instance> {
        self.plugin.open(setup).map_err(|error| explain(self.study.as_ref(), setup, &error))
    }

    /// The samples of the study's motions in the first run under this seed, with their parameters as they
    /// are `given`, or else in their middles. It takes those out of `given`, and returns them all.
    pub fn motions(
        &self,
        model: &Instance,
        seed: u64,
        given: &mut Values,
    ) -> Result<(Vec<f64>, Values)> {
        let Some(file) = &self.study else { return Ok(Default::default()) };
        let study = file.motions.iter().fold(mpdem::Study::new().seed(seed), |study, one| {
            study.motion(&one.name, one.motion.clone())
        });
        let motions = study
            .motions(&plugins::signature(model.description()))
            .map_err(|error| file.explain(error))?;
        let mut row = vec![0.0; model.description().input_width()];
        let parameter = |(name, usual): (&str, f64)| {
            given.extract_if(.., |own| own.0 == name).last().unwrap_or((name.to_owned(), usual))
        };
        let parameters: Values = motions.usual().map(parameter).collect();
        let records = file.motions.iter().map(|given| given.records.len()).max().unwrap_or(0);
        let is_no_record = |(name, value): &&(String, f64)| {
            name.ends_with(".record") && !(1..=records).any(|number| number as f64 == *value)
        };
        if let Some((name, value)) = parameters.iter().find(is_no_record) {
            let cure = format!("give a whole number from 1 to {records}");
            return Err(Error::new(format!("`{name}` is {value}, which is no record; {cure}")));
        }
        row.extend(parameters.iter().map(|(_, value)| value));
        let shaken = motions.of_run(0, &row);
        let samples = shaken.iter().flat_map(|motion| motion.series().values()).copied();
        Ok((samples.collect(), parameters))
    }

    /// The model's description, with the study's units where the model has none.
    pub fn description(&self, model: &Instance) -> Description {
        let mut description = model.description().clone();
        let inputs = description.inputs.iter_mut().map(|input| (&input.name, &mut input.unit));
        let outputs = description.outputs.iter_mut().map(|output| (&output.name, &mut output.unit));
        for (name, unit) in inputs.chain(outputs).filter(|(_, unit)| unit.is_none()) {
            *unit = self.study.as_ref().and_then(|study| study.unit(name));
        }
        description
    }
}

fn explain(study: Option<&StudyFile>, setup: &Setup, error: &mpdem_plugin::Error) -> Error {
    match (study, error.span()) {
        (Some(study), span) => study.model_error(error, span),
        (None, Some(span)) => Error::new(error).at(Path::new("--params"), setup.params(), span),
        (None, None) => Error::new(error),
    }
}
