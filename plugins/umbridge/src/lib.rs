//! The `umbridge` plugin: a client of the UM-Bridge HTTP protocol.
//!
//! The study names the model's inputs and outputs, so the server is needed only when there is a
//! run to make. A model that fails gives a failed run. A server that is gone stops the study,
//! which goes on later from its records.

mod backlog;
mod client;
mod session;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use mpdem_plugin::{
    Batch, BatchModel, Description, Error, Input, Output, Param, Result, Setup, Signal,
};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use client::Client;
use session::{Session, Settings};

const MOST_SAMPLES: usize = 1_000_000;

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
    fn describe(&self, setup: &Setup) -> Result<Description> {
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
            if setup.signal(name).is_some() {
                description.signals.push(Signal::new(name));
                continue;
            }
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

/// A model on a UM-Bridge server.
pub struct UmBridge {
    session: Mutex<Session>,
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
        Param::new("timeout", "None", "seconds of work after which a run fails"),
        Param::new("retries", "0", "further attempts at a failed run"),
        Param::new("patience", "30", "seconds to wait for a lost server before the study stops"),
    ];

    fn open(params: Params, setup: &Setup) -> Result<(Self, Description)> {
        let seconds = |name, value: f64| {
            let span =
                Duration::try_from_secs_f64(value).ok().filter(|_| value > 0.0 && value < 1e9);
            span.ok_or_else(|| {
                Error::param(name, format!("expected a positive number of seconds, not {value}"))
            })
        };
        let description = params.describe(setup)?;
        let model = params.model.as_deref().unwrap_or("forward");
        let parallel = params.parallel.map_or(1, usize::from);
        let mut config = Value::Object(params.config);
        config.sort_all_objects();
        let client = Client::new(&params.url, model, config.clone(), parallel);
        let client = client.map_err(|message| Error::param("url", message))?;
        // Stored records depend on this text. The server's code is out of sight, so the user vouches for it.
        let source = params.version.as_ref().unwrap_or(&client.url);
        let fingerprint = json!([source, model, config, params.inputs, params.outputs]).to_string();
        let settings = Settings {
            inputs: params.inputs,
            parallel,
            timeout: params.timeout.map(|value| seconds("timeout", value)).transpose()?,
            retries: params.retries,
            patience: seconds("patience", params.patience.unwrap_or(30.0))?,
        };
        let session = Mutex::new(Session::new(client, settings));
        Ok((Self { session }, description.costly(fingerprint)))
    }

    fn evaluate(&self, batch: &Batch) -> Result<()> {
        Ok(self.session.lock().unwrap_or_else(PoisonError::into_inner).evaluate(batch)?)
    }
}

mpdem_plugin::export!(UmBridge);
