//! `runner describe PLUGIN`: a model's params, inputs and outputs.

use mpdem_plugin::{Description, Noise, Output, OutputKind};

use super::chosen::Choice;
use crate::{
    error::{Result, print},
    findings::{columns, plain},
    numbers,
};

/// Show a model's params, inputs, defaults, units and outputs
#[derive(clap::Args)]
pub struct Describe {
    #[command(flatten)]
    model: Choice,
}

impl Describe {
    pub fn run(self) -> Result<()> {
        let chosen = self.model.load()?;
        let about = chosen.plugin.about();
        let title = plain(&format!("{} {}: {}", about.name, about.version, about.summary));
        print(format_args!("{title}\n{}\n", chosen.source))?;
        let params = about
            .params
            .iter()
            .map(|param| [&param.name, &param.default, &param.about].map(|text| text.to_string()));
        table(["Param", "Default", ""], params)?;
        match chosen.open(&chosen.setup.clone().with_every_output()) {
            Ok(model) => describe(&chosen.description(&model)),
            Err(error) if !chosen.has_params => print(format_args!(
                "\nIt does not open without params: {}.\nFor its inputs and outputs, give --params or name a study.\n",
                plain(&error.to_string())
            )),
            Err(error) => Err(error),
        }
    }
}

fn describe(model: &Description) -> Result<()> {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let inputs = model.inputs.iter().map(|input| {
        let default = input.default.map_or("required".to_owned(), numbers::typed);
        [name(&input.name, input.length), default, text(&input.unit), text(&input.about)]
    });
    let signals = model.signals.iter().map(|signal| {
        let default = if signal.optional { "optional motion" } else { "required motion" };
        [signal.name.clone(), default.to_owned(), "m/s²".to_owned(), text(&signal.about)]
    });
    table(["Input", "Default", "Unit", ""], inputs.chain(signals))?;
    let outputs = model.outputs.iter().map(|output| {
        [name(&output.name, output.length), kind(output), text(&output.unit), text(&output.about)]
    });
    table(["Output", "Kind", "Unit", ""], outputs)?;
    let noise = match model.noise {
        Noise::Normal(_) => "standard normal number",
        _ => "uniform number",
    };
    if model.noise.count() > 0 {
        let noise = numbers::count(model.noise.count(), noise);
        print(format_args!("\nEach run is handed {noise} as noise.\n"))?;
    }
    if model.costly {
        print("\nIts runs are recorded, and never made twice.\n")?;
    }
    model.assumptions.iter().try_for_each(|text| print(format_args!("\n{}\n", plain(text))))?;
    model.warnings.iter().try_for_each(|text| print(format_args!("\nWarning: {}\n", plain(text))))
}

/// Prints the rows under their heading, or nothing if there are none.
pub(super) fn table<const N: usize>(
    heading: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Result<()> {
    let rows: Vec<_> = [heading.map(str::to_owned)].into_iter().chain(rows).collect();
    if rows.len() == 1 { Ok(()) } else { print(format_args!("\n{}", columns(rows))) }
}

fn name(name: &str, length: Option<usize>) -> String {
    length.map_or(name.to_owned(), |length| format!("{name}[1..{length}]"))
}

fn kind(output: &Output) -> String {
    match &output.kind {
        OutputKind::History { times } => {
            format!("history, {}", numbers::count(times.len(), "time"))
        }
        OutputKind::Normal => "normal law".to_owned(),
        _ => "number".to_owned(),
    }
}
