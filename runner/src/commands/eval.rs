//! `runner eval PLUGIN NAME=VALUE…`: one run of a model.

use std::collections::BTreeMap;

use mpdem_plugin::{Description, Input, Noise, OutputKind};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use serde_json::{Map, Value, json};

use super::{
    chosen::{Choice, Values},
    describe::table,
};
use crate::{
    error::{Error, Result, print},
    numbers,
};

/// The version of what `--json` prints.
const FORMAT: u32 = 1;

/// Run a model once at given values
#[derive(clap::Args)]
pub struct Eval {
    #[command(flatten)]
    model: Choice,
    /// Values such as omega=2 or `mass_factor[3]=1.1`; the rest are a study's constants, or defaults
    #[arg(value_name = "NAME=VALUE", value_parser = assignment)]
    inputs: Vec<(String, f64)>,
    /// Compute this output alone; may be repeated [default: a study's outputs, or all]
    #[arg(long, value_name = "NAME")]
    output: Vec<String>,
    /// The seed of the run's noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Print JSON, with all digits and whole histories
    #[arg(long)]
    json: bool,
}

fn assignment(text: &str) -> Result<(String, f64), &'static str> {
    let (name, value) = text.rsplit_once('=').ok_or("write NAME=VALUE, without spaces")?;
    let value = value.trim().parse().ok().filter(|value: &f64| value.is_finite());
    Ok((name.trim().to_owned(), value.ok_or("the value must be a number, such as 2.5 or 1e-3")?))
}

impl Eval {
    pub fn run(self) -> Result<()> {
        let chosen = self.model.load()?;
        let mut given = chosen.setup.constants().to_vec();
        given.extend(self.inputs.iter().cloned());
        let work = tempfile::Builder::new().prefix("mpdem-eval-").tempdir();
        let work = work.map_err(|cause| Error::file("write in", &std::env::temp_dir(), cause))?;
        let names = chosen.setup.inputs().iter().chain(given.iter().map(|(name, _)| name));
        let mut setup = chosen.setup.clone().with_inputs(names).with_constants(given.clone());
        if !self.output.is_empty() {
            setup = setup.with_outputs(&self.output);
        }
        let model = chosen.open(&setup.with_work_folder(work.path()))?;
        let description = &chosen.description(&model);
        refuse_unknown_outputs(description, &self.output)?;

        let (samples, of_motions) = chosen.motions(&model, self.seed, &mut given)?;
        let noise = [noise(description.noise, self.seed), samples].concat();
        let given: Vec<_> = given.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        let row = model.row(&given).map_err(Error::new)?;
        let values = model.run(&given, &noise).map_err(|error| {
            // A solver's folder and log, which the message names, must outlive the command.
            if description.costly {
                let _ = work.keep();
            }
            Error::new(format!("the run failed: {error}"))
        })?;
        let run = Run { description, row, of_motions, values, only: &self.output, seed: self.seed };
        if self.json { print(format_args!("{:#}\n", run.json())) } else { run.print() }
    }
}

fn refuse_unknown_outputs(model: &Description, asked: &[String]) -> Result<()> {
    let whole = model.outputs.iter().map(|output| output.name.clone());
    let known: Vec<_> = whole.chain(model.outputs.iter().flat_map(|o| o.components())).collect();
    asked.iter().find(|name| !known.contains(name)).map_or(Ok(()), |name| {
        let cure = mpdem_text::suggest(name, &known[..model.outputs.len()]);
        Err(Error::new(format!("the model has no output `{name}`; {cure}")))
    })
}

fn noise(kind: Noise, seed: u64) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut draw = || match kind {
        Noise::Normal(_) => random.sample(rand_distr::StandardNormal),
        _ => random.sample(rand_distr::Open01),
    };
    (0..kind.count()).map(|_| draw()).collect()
}

/// A finished run.
struct Run<'a> {
    description: &'a Description,
    row: Vec<f64>,
    /// The parameters of the study's motions.
    of_motions: Values,
    values: BTreeMap<String, Vec<f64>>,
    /// The outputs or components to show. If there are none, all are shown.
    only: &'a [String],
    seed: u64,
}

impl Run<'_> {
    fn inputs(&self) -> impl Iterator<Item = (&Input, &[f64])> {
        self.description.placed_inputs().map(|(input, place)| (input, &self.row[place]))
    }

    /// The name, output and values of each component that is shown.
    fn outputs(&self) -> impl Iterator<Item = (String, &mpdem_plugin::Output, &[f64])> {
        let components = self.description.wanted().flat_map(|(output, _)| {
            let values = self.values[&output.name].chunks(output.kind.width());
            output.components().into_iter().zip(values).map(move |(name, of)| (name, output, of))
        });
        components.filter(|(name, output, _)| {
            self.only.is_empty() || self.only.contains(name) || self.only.contains(&output.name)
        })
    }

    fn print(&self) -> Result<()> {
        let inputs = self.inputs().map(|(input, values)| {
            let shown = if values.iter().all(|value| *value == values[0]) { 1 } else { usize::MAX };
            let values: Vec<_> = values.iter().take(shown).map(|x| numbers::typed(*x)).collect();
            [input.name.clone(), input.unit.clone().unwrap_or_default(), values.join(", ")]
        });
        let of_motions = self.of_motions.iter();
        let of_motions =
            of_motions.map(|(name, x)| [name.clone(), String::new(), numbers::typed(*x)]);
        table(["Input", "Unit", "Value"], inputs.chain(of_motions))?;
        let outputs = self.outputs().map(|(name, output, values)| {
            [name, output.unit.clone().unwrap_or_default(), in_words(&output.kind, values)]
        });
        table(["Output", "Unit", "Value"], outputs)?;
        if self.description.noise_width() > 0 {
            print(format_args!("\nThe noise is that of --seed {}.\n", self.seed))?;
        }
        Ok(())
    }

    fn json(&self) -> Value {
        let inputs: Map<_, _> = self
            .inputs()
            .flat_map(|(input, values)| input.components().into_iter().zip(values))
            .chain(self.of_motions.iter().map(|(name, value)| (name.clone(), value)))
            .map(|(name, value)| (name, json!(value)))
            .collect();
        let output = |kind: &OutputKind, values: &[f64]| match kind {
            OutputKind::History { times } => json!({ "times": times, "values": values }),
            OutputKind::Normal => json!({ "mean": values[0], "std": values[1] }),
            _ => json!(values[0]),
        };
        let outputs: Map<_, _> =
            self.outputs().map(|(name, of, values)| (name, output(&of.kind, values))).collect();
        json!({ "format": FORMAT, "seed": self.seed, "inputs": inputs, "outputs": outputs })
    }
}

fn in_words(kind: &OutputKind, values: &[f64]) -> String {
    let shown = |value| numbers::significant(value, 7);
    let (first, last) = (values[0], values[values.len() - 1]);
    match kind {
        OutputKind::History { .. } => {
            let [least, most] =
                [f64::min, f64::max].map(|pick| shown(values.iter().copied().fold(first, pick)));
            format!("{} at the end, between {least} and {most}", shown(last))
        }
        OutputKind::Normal => format!("normal, mean {}, std {}", shown(first), shown(last)),
        _ => shown(first),
    }
}
