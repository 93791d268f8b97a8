//! The UM-Bridge protocol, version 1: JSON over HTTP, of which evaluation is all that is used.

use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// For connecting, and for the questions that a server answers without running its model.
const PROMPT: Duration = Duration::from_secs(20);
const LARGEST_REPLY: u64 = 256 << 20;

/// Why a request brought no answer.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The server or the way to it is down, which says nothing about the model.
    Unreachable(String),
    /// The model refused, failed or took too long.
    Model(String),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Info {
    protocol_version: f64,
    models: Vec<String>,
}

/// One model on one server. Clones share their connections.
#[derive(Clone)]
pub(crate) struct Client {
    agent: ureq::Agent,
    pub(crate) url: String,
    model: String,
    config: Value,
}

impl Client {
    pub(crate) fn new(
        url: &str,
        model: &str,
        config: Value,
        connections: usize,
    ) -> Result<Self, String> {
        let address = url.parse::<ureq::http::Uri>().ok();
        let Some(host) =
            address.as_ref().filter(|it| it.scheme_str() == Some("http")).and_then(|it| it.host())
        else {
            return Err(format!(
                "`{url}` is not an address like \"http://localhost:4242\"; reach an https server \
                 through a tunnel such as `kubectl port-forward` or `ssh -L`"
            ));
        };
        let mut settings = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_connect(Some(PROMPT))
            .max_idle_connections(connections)
            .max_idle_connections_per_host(connections);
        // A proxy from the environment would take these for itself.
        if ["localhost", "127.0.0.1", "[::1]"].contains(&host) {
            settings = settings.proxy(None);
        }
        let url = url.trim_end_matches('/').into();
        Ok(Self { agent: settings.build().into(), url, model: model.into(), config })
    }

    /// A GET without a `body`, and else a POST.
    fn request(
        &self,
        path: &str,
        body: Option<Value>,
        limit: Option<Duration>,
    ) -> Result<Value, Fault> {
        let url = format!("{}/{path}", self.url);
        let response = match body {
            None => self.agent.get(url).config().timeout_global(limit).build().call(),
            Some(body) => {
                let request = self.agent.post(url).config().timeout_global(limit).build();
                request.content_type("application/json").send(body.to_string())
            }
        };
        let fault = |error| match (error, limit) {
            (ureq::Error::Timeout(ureq::Timeout::Global), Some(limit)) => {
                Fault::Model(format!("the request timed out after {} s", limit.as_secs_f64()))
            }
            (error @ ureq::Error::BodyExceedsLimit(_), _) => Fault::Model(error.to_string()),
            (ureq::Error::Io(cause), _) => Fault::Unreachable(cause.to_string()),
            (error, _) => Fault::Unreachable(error.to_string()),
        };
        let mut response = response.map_err(fault)?;
        let bytes =
            response.body_mut().with_config().limit(LARGEST_REPLY).read_to_vec().map_err(fault)?;
        interpret(response.status().as_u16(), &String::from_utf8_lossy(&bytes))
    }

    fn info(&self) -> Result<Info, Fault> {
        field(self.request("Info", None, Some(PROMPT))?, "")
    }

    fn ask<T: DeserializeOwned>(&self, path: &str, pointer: &str) -> Result<T, Fault> {
        let body = json!({"name": self.model, "config": self.config});
        field(self.request(path, Some(body), Some(PROMPT))?, pointer)
    }

    /// Checks that the server can evaluate the model, and returns the sizes of its input and output vectors.
    pub(crate) fn sizes(&self) -> Result<(Vec<usize>, Vec<usize>), String> {
        let Self { url, model, .. } = self;
        let explain = |fault| match fault {
            Fault::Unreachable(cause) => {
                format!("cannot reach {url}: {cause}; start the server, or correct `url`")
            }
            Fault::Model(cause) => format!("{url} does not answer as a UM-Bridge server: {cause}"),
        };
        let Info { protocol_version, models } = self.info().map_err(explain)?;
        if !(1.0..2.0).contains(&protocol_version) {
            return Err(format!(
                "{url} speaks version {protocol_version} of UM-Bridge, and this plugin version 1"
            ));
        }
        if !models.contains(model) {
            return Err(format!("{url} has no model `{model}`, only {models:?}"));
        }
        if !self.ask::<bool>("ModelInfo", "/support/Evaluate").map_err(explain)? {
            return Err(format!("the model `{model}` at {url} does not support Evaluate"));
        }
        let inputs = self.ask("InputSizes", "/inputSizes").map_err(explain)?;
        Ok((inputs, self.ask("OutputSizes", "/outputSizes").map_err(explain)?))
    }

    /// The model's output vectors, end to end.
    pub(crate) fn evaluate(
        &self,
        input: &[Vec<f64>],
        limit: Option<Duration>,
    ) -> Result<Vec<f64>, Fault> {
        let body = json!({"name": self.model, "input": input, "config": self.config});
        let vectors: Vec<Vec<Option<f64>>> =
            field(self.request("Evaluate", Some(body), limit)?, "/output")?;
        let values: Option<_> = vectors.into_iter().flatten().collect();
        values.ok_or_else(|| Fault::Model(NOT_FINITE.into()))
    }

    /// Whether the server answers within `patience`.
    pub(crate) fn comes_back(&self, patience: Duration) -> bool {
        let start = Instant::now();
        loop {
            // A dying server may still answer once.
            std::thread::sleep(Duration::from_millis(250));
            let answers = self.info().is_ok();
            if answers || start.elapsed() >= patience {
                return answers;
            }
        }
    }
}

const NOT_FINITE: &str = "the model returned a value that is not finite";

fn field<T: DeserializeOwned>(reply: Value, pointer: &str) -> Result<T, Fault> {
    let found = reply.pointer(pointer).and_then(|value| T::deserialize(value).ok());
    found.ok_or_else(|| Fault::Model(format!("unexpected reply `{}`", brief(&reply.to_string()))))
}

/// The start of a server's text, on one line.
fn brief(text: &str) -> String {
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    line.chars().filter(|c| !c.is_control()).take(200).collect()
}

fn interpret(status: u16, body: &str) -> Result<Value, Fault> {
    let reply = serde_json::from_str::<Value>(body).ok();
    if let Some(error) =
        reply.as_ref().and_then(|reply| reply.get("error")).filter(|it| it.is_object())
    {
        let text = |name: &str| brief(error[name].as_str().unwrap_or_default());
        return Err(Fault::Model(format!("the server says {}: {}", text("type"), text("message"))));
    }
    // The Python server prints its list as Python does, and `nan` is not JSON.
    let not_finite =
        || ["nan", "inf", "none"].iter().any(|word| body.to_lowercase().contains(word));
    match (status, reply) {
        (200, Some(reply)) => Ok(reply),
        (200, None) if body.starts_with("{\"output\"") && not_finite() => {
            Err(Fault::Model(NOT_FINITE.into()))
        }
        // What a load balancer says when no server stands behind it.
        (502..=504, _) => Err(Fault::Unreachable(format!("HTTP status {status}"))),
        _ => Err(Fault::Model(format!(
            "HTTP status {status}, `{}`; see the server's log",
            brief(body)
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replies_are_told_apart() {
        let fault = |status, body| format!("{:?}", interpret(status, body).unwrap_err());
        assert_eq!(
            interpret(200, r#"{"output": [[1e-05]] }"#).unwrap(),
            json!({"output": [[1e-5]]})
        );
        assert!(fault(200, r#"{"output": [[nan]] }"#).contains("not finite"));
        let refusal = r#"{"error": {"type": "InvalidInput", "message": "too\nlong"}}"#;
        assert_eq!(fault(400, refusal), r#"Model("the server says InvalidInput: too long")"#);
        assert!(fault(500, "Server got itself in trouble").starts_with("Model("));
        assert!(fault(200, "<html>information</html>").contains("<html>"));
        assert!(fault(503, "").starts_with("Unreachable("));
    }

    #[test]
    fn only_plain_http_is_taken() {
        for url in ["localhost:4242", "https://localhost", "http://", ""] {
            assert!(Client::new(url, "m", json!({}), 1).is_err(), "{url}");
        }
    }
}
