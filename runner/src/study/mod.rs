//! From a study file to a study that the library can run, with its model opened.

mod file;
mod forms;
mod inputs;
mod law;
mod method;
mod names;
mod resolve;

pub use file::StudyFile;
use mpdem::{Model, Plan};
use mpdem_plugin::Setup;
pub use resolve::Resolved;

use crate::{
    error::Result,
    plugins::{self, Evaluator, Opened, PluginModel},
};

pub struct Prepared {
    pub file: StudyFile,
    pub resolved: Resolved,
    pub plugin: Opened,
}

impl Prepared {
    /// Opens the study's model, and matches the study's names with the model's.
    pub fn open(file: StudyFile, setup: &Setup) -> Result<Self> {
        let plugin = plugins::open(file.plugin(), setup)
            .map_err(|error| file.model_error(error.message(), error.span()))?;
        let resolved = Resolved::new(&file, plugin.instance.description())?;
        Ok(Self { file, resolved, plugin })
    }

    /// The model that the library runs. `evaluator` is the plugin's instance, or stands in front of it.
    pub fn model<'a>(&self, evaluator: &'a dyn Evaluator) -> Result<PluginModel<'a>> {
        let model = PluginModel::new(
            self.plugin.instance.description(),
            &self.resolved.needed_outputs,
            evaluator,
        );
        model.map_err(|error| self.file.model_error(error.message(), None))
    }

    /// Has the library check the study, and say what it would run.
    pub fn plan(&self) -> Result<Plan> {
        let model = self.model(&self.plugin.instance)?;
        self.resolved.study.plan(model.signature()).map_err(|error| self.file.explain(error))
    }

    /// The plugin's own name and version.
    pub fn plugin_version(&self) -> String {
        format!("{} {}", self.plugin.about.name, self.plugin.about.version)
    }

    /// What the model says that an output means.
    pub fn about(&self, output: &str) -> Option<&str> {
        let declared = &self.plugin.instance.description().outputs;
        declared
            .iter()
            .find(|known| known.name == output || known.name == file::vector_of(output))?
            .about
            .as_deref()
    }
}
