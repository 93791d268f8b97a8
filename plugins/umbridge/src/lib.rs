//! The `umbridge` plugin: a client of the UM-Bridge HTTP protocol.
//!
//! The study names the model's inputs and outputs, so the server is needed only when there is a
//! run to make. A model that fails gives a failed run. A server that is gone stops the study,
//! which goes on later from its records.

mod client;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::mpsc;
use std::time::Duration;

use mpdem_plugin::{Batch, BatchModel, Description, Error, Input, Output, Param, Result, Setup};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use client::{Client, Fault};

/// A run during which the server goes down this often is taken to be the cause.
const MOST_OUTAGES: u32 = 3;
const MOST_SAMPLES: usize = 1_000_000;
const STOP_INTERVAL: Duration = Duration::from_millis(50);

/// The `params` of the `umbridge` plugin.
#[derive(Deserialize)]
pub struct Params {
    url: String,
    model: Option<String>,
    #[serde(default)]
    config: Map<String, Value>,
    inputs: Vec<String>,
    outputs: Vec<String>,
    #[serde(default)]
    lengths: BTreeMap<String, NonZeroUsize>,
    #[serde(default)]
    histories: BTreeMap<String, History>,
    version: Option<String>,
    parallel: Option<NonZeroUsize>,
    timeout: Option<f64>,
    #[serde(default)]
    retries: u32,
    patience: Option<f64>,
}

#[derive(Deserialize)]
struct History {
    end: f64,
    samples: usize,
}

impl Params {
    fn describe(&self) -> Result<Description> {
        if let Some(name) =
            self.lengths.keys().find(|it| !self.inputs.contains(it) && !self.outputs.contains(it))
        {
            return Err(Error::param(
                "lengths",
                format!("`{name}` is not in `inputs` or `outputs`"),
            ));
        }
        for (name, History { end, samples }) in &self.histories {
            if !self.outputs.contains(name) || *end <= 0.0 || !(2..=MOST_SAMPLES).contains(samples)
            {
                let needs = format!(
                    "a place in `outputs`, a positive `end`, and 2 to {MOST_SAMPLES} `samples`"
                );
                return Err(Error::param("histories", format!("`{name}` needs {needs}")));
            }
        }
        let length = |name| self.lengths.get(name).copied().map(usize::from);
        let mut description = Description::new();
        for name in &self.inputs {
            let mut input = Input::new(name);
            input.length = length(name);
            description.inputs.push(input);
        }
        for name in &self.outputs {
            let mut output = match self.histories.get(name) {
                Some(&History { end, samples }) => Output::history(
                    name,
                    (0..samples).map(|i| end * i as f64 / (samples - 1) as f64),
                ),
                None => Output::number(name),
            };
            output.length = length(name);
            description.outputs.push(output);
        }
        Ok(description)
    }
}

/// How a run is asked for.
#[derive(Clone)]
struct Caller {
    client: Client,
    timeout: Option<Duration>,
    retries: u32,
    patience: Duration,
}

impl Caller {
    fn run(&self, input: &[Vec<f64>]) -> Result<Vec<f64>, Fault> {
        let (mut failures, mut outages) = (0, 0);
        loop {
            match self.client.evaluate(input, self.timeout) {
                Err(Fault::Model(_)) if failures < self.retries => failures += 1,
                Err(Fault::Unreachable(cause)) if self.client.comes_back(self.patience) => {
                    outages += 1;
                    if outages == MOST_OUTAGES {
                        return Err(Fault::Model(format!(
                            "the server was lost {outages} times during this run: {cause}"
                        )));
                    }
                }
                outcome => return outcome,
            }
        }
    }
}

/// A model on a UM-Bridge server.
pub struct UmBridge {
    caller: Caller,
    parallel: usize,
}

impl BatchModel for UmBridge {
    type Params = Params;

    const PARAMS: &'static [Param] = &[
        Param::new("url", "", "the server, as \"http://localhost:4242\""),
        Param::new("model", "\"forward\"", "the model's name on the server"),
        Param::new("config", "{}", "sent with each request"),
        Param::new("inputs", "", "names for the model's input vectors, laid end to end"),
        Param::new("outputs", "", "names for the model's output vectors, laid end to end"),
        Param::new("lengths", "{}", "the length of each name that stands for several numbers"),
        Param::new(
            "histories",
            "{}",
            "outputs over even times from 0, as {\"u\": (end: 10, samples: 101)}",
        ),
        Param::new(
            "version",
            "None",
            "keys the records in place of `url`; change it with the model",
        ),
        Param::new("parallel", "1", "the most requests at once"),
        Param::new("timeout", "None", "seconds after which a request fails"),
        Param::new("retries", "0", "further attempts at a failed run"),
        Param::new("patience", "30", "seconds to wait for a lost server before the study stops"),
    ];

    fn open(params: Params, _: &Setup) -> Result<(Self, Description)> {
        let seconds = |name, value: f64| {
            let span =
                Duration::try_from_secs_f64(value).ok().filter(|_| value > 0.0 && value < 1e9);
            span.ok_or_else(|| {
                Error::param(name, format!("expected a positive number of seconds, not {value}"))
            })
        };
        let description = params.describe()?;
        let model = params.model.as_deref().unwrap_or("forward");
        let parallel = params.parallel.map_or(1, usize::from);
        let mut config = Value::Object(params.config);
        config.sort_all_objects();
        let client = Client::new(&params.url, model, config.clone(), parallel);
        let client = client.map_err(|message| Error::param("url", message))?;
        // Stored records depend on this text. The server's code is out of sight, so the user vouches for it.
        let source = params.version.as_ref().unwrap_or(&client.url);
        let fingerprint = json!([source, model, config, params.inputs, params.outputs]).to_string();
        let caller = Caller {
            client,
            timeout: params.timeout.map(|value| seconds("timeout", value)).transpose()?,
            retries: params.retries,
            patience: seconds("patience", params.patience.unwrap_or(30.0))?,
        };
        Ok((Self { caller, parallel }, description.costly(fingerprint)))
    }

    fn evaluate(&self, batch: &Batch) -> Result<()> {
        let input_sizes = self.check_sizes(batch.description())?;
        // A request cannot be interrupted, so each has a thread that is left behind after a stop.
        let (sender, answers) = mpsc::channel();
        let (mut waiting, mut in_flight, mut lost) = (0..batch.len(), 0, None);
        while !batch.stopped() {
            if in_flight < self.parallel
                && lost.is_none()
                && let Some(run) = waiting.next()
            {
                let mut values = batch.inputs(run).iter().copied();
                let input: Vec<Vec<f64>> =
                    input_sizes.iter().map(|&size| values.by_ref().take(size).collect()).collect();
                let (caller, sender) = (self.caller.clone(), sender.clone());
                std::thread::Builder::new()
                    .spawn(move || sender.send((run, caller.run(&input))))?;
                in_flight += 1;
            } else if in_flight == 0 {
                break;
            } else if let Ok((run, answer)) = answers.recv_timeout(STOP_INTERVAL) {
                in_flight -= 1;
                match answer {
                    Ok(values) => report(batch, run, &values),
                    Err(Fault::Model(cause)) => batch.fail(run, cause),
                    Err(Fault::Unreachable(cause)) => lost = Some(cause),
                }
            }
        }
        let url = &self.caller.client.url;
        lost.map_or(Ok(()), |cause| {
            Err(format!("lost the server at {url}: {cause}; start it again").into())
        })
    }
}

impl UmBridge {
    /// The sizes of the server's input vectors, once they are seen to fit the study's names.
    fn check_sizes(&self, description: &Description) -> Result<Vec<usize>> {
        let (inputs, outputs) = self.caller.client.sizes()?;
        let sides = [
            ("inputs", &inputs, description.input_width()),
            ("outputs", &outputs, all_outputs(description)),
        ];
        for (side, sizes, named) in sides {
            if sizes.iter().copied().fold(0, usize::saturating_add) != named {
                let message = format!(
                    "`{side}` names {named} numbers, but the server's vectors have the sizes {sizes:?}"
                );
                return Err(message.into());
            }
        }
        Ok(inputs)
    }
}

fn all_outputs(description: &Description) -> usize {
    description.outputs.iter().map(Output::width).sum()
}

fn report(batch: &Batch, run: usize, values: &[f64]) {
    let (description, given) = (batch.description(), values.len());
    let declared = all_outputs(description);
    if given != declared {
        return batch.fail(run, format!("the model returned {given} numbers, not {declared}"));
    }
    let wanted = description
        .outputs
        .iter()
        .flat_map(|output| std::iter::repeat_n(output.wanted, output.width()));
    let values: Vec<f64> =
        values.iter().zip(wanted).filter_map(|(&value, wanted)| wanted.then_some(value)).collect();
    batch.finish(run, &values);
}

mpdem_plugin::export!(UmBridge);
