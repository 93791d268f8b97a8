//! The UM-Bridge protocol, version 1: JSON over HTTP, of which evaluation is all that is used.

use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use ureq::{Proxy, http::Uri};

/// For connecting, and for the list of models, which even a load balancer has at hand.
pub(crate) const PROMPT: Duration = Duration::from_secs(20);
const LARGEST_REPLY: u64 = 256 << 20;

/// Why a request brought no answer.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The server or the way to it is down, which says nothing about the model.
    Unreachable(String),
    /// The server does not offer what the study asks for.
    Refused(String),
    /// The model failed.
    Model(String),
}

/// What the server did when a request was lost.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outage {
    /// It stayed up.
    None,
    /// It went down, and is back.
    Passed,
    Lasting,
}

/// The proxy that the environment names for `http`. That for `https` is not meant for it.
fn proxy(address: &Uri) -> Result<Option<Proxy>, String> {
    let is_local = ["localhost", "127.0.0.1", "[::1]"].map(Some).contains(&address.host());
    if is_local || Proxy::try_from_env().is_none_or(|any| any.is_no_proxy(address)) {
        return Ok(None);
    }
    let set = |name| Some((name, std::env::var(name).ok().filter(|value| !value.is_empty())?));
    let named = ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"].into_iter().find_map(set);
    let parse = |(name, value): (&str, String)| {
        Proxy::new(&value)
            .map_err(|_| format!("`{name}` is not a proxy's address; correct or unset it"))
    };
    named.map(parse).transpose()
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
        let is_http = |it: &Uri| it.scheme_str() == Some("http") && it.host().is_some();
        let Some(address) = url.parse().ok().filter(is_http) else {
            return Err(format!(
                "`{url}` is not an address like \"http://localhost:4242\"; reach an https server \
                 through a tunnel such as `kubectl port-forward` or `ssh -L`"
            ));
        };
        let settings = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(proxy(&address)?)
            .timeout_connect(Some(PROMPT))
            .max_idle_connections(connections)
            .max_idle_connections_per_host(connections);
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
        let fault = |error| match error {
            ureq::Error::BodyExceedsLimit(_) => Fault::Model(error.to_string()),
            ureq::Error::Io(cause) => Fault::Unreachable(cause.to_string()),
            _ => Fault::Unreachable(error.to_string()),
        };
        let mut response = response.map_err(fault)?;
        let bytes =
            response.body_mut().with_config().limit(LARGEST_REPLY).read_to_vec().map_err(fault)?;
        // UM-Bridge's load balancer passes on the error of its own request when it loses a job.
        let thrown = response.headers().get("EXCEPTION_WHAT").and_then(|it| it.to_str().ok());
        if let Some(cause) = thrown.filter(|it| it.contains("failed with error type")) {
            return Err(Fault::Unreachable(format!("the load balancer says `{}`", brief(cause))));
        }
        interpret(response.status().as_u16(), &String::from_utf8_lossy(&bytes))
    }

    fn info(&self, limit: Duration) -> Result<Info, Fault> {
        field(self.request("Info", None, Some(limit))?, "")
    }

    /// A load balancer answers only once a job has started, so there is no time limit.
    fn ask<T: DeserializeOwned>(
        &self,
        path: &str,
        pointer: &str,
        patience: Duration,
    ) -> Result<T, Fault> {
        let ask =
            || self.request(path, Some(json!({"name": self.model, "config": self.config})), None);
        let reply = match ask() {
            Err(Fault::Unreachable(_)) if self.outage(patience) != Outage::Lasting => ask(),
            reply => reply,
        };
        field(reply?, pointer)
    }

    /// Checks that the server has the model, and returns the sizes of its input and output vectors.
    pub(crate) fn sizes(&self, patience: Duration) -> Result<(Vec<usize>, Vec<usize>), String> {
        let Self { url, model, .. } = self;
        let explain = |fault| match fault {
            Fault::Unreachable(cause) => {
                format!("cannot reach {url}: {cause}; start the server, or correct `url`")
            }
            Fault::Refused(cause) => cause,
            Fault::Model(cause) => format!("{url} does not answer as a UM-Bridge server: {cause}"),
        };
        let Info { protocol_version, models } = self.info(PROMPT.max(patience)).map_err(explain)?;
        if !(1.0..2.0).contains(&protocol_version) {
            return Err(format!(
                "{url} speaks version {protocol_version} of UM-Bridge, and this plugin version 1"
            ));
        }
        if !models.contains(model) {
            return Err(format!("{url} has no model `{model}`, only {models:?}"));
        }
        let inputs = self.ask("InputSizes", "/inputSizes", patience).map_err(explain)?;
        Ok((inputs, self.ask("OutputSizes", "/outputSizes", patience).map_err(explain)?))
    }

    /// The model's output vectors, end to end, however long they take.
    pub(crate) fn evaluate(&self, input: &[Vec<f64>]) -> Result<Vec<f64>, Fault> {
        let body = json!({"name": self.model, "input": input, "config": self.config});
        let vectors: Vec<Vec<Option<f64>>> =
            field(self.request("Evaluate", Some(body), None)?, "/output")?;
        let values: Option<_> = vectors.into_iter().flatten().collect();
        values.ok_or_else(|| Fault::Model(NOT_FINITE.into()))
    }

    /// Watches the server after a request was lost, for `patience` at most.
    pub(crate) fn outage(&self, patience: Duration) -> Outage {
        let (start, mut was_down) = (Instant::now(), self.info(PROMPT).is_err());
        loop {
            // A dying server may still answer once.
            std::thread::sleep(Duration::from_millis(250));
            match self.info(PROMPT) {
                Ok(_) => return if was_down { Outage::Passed } else { Outage::None },
                Err(_) if start.elapsed() >= patience => return Outage::Lasting,
                Err(_) => was_down = true,
            }
        }
    }

    /// Whether the server takes a new connection. A model that hangs may keep it from answering.
    pub(crate) fn can_be_reached(&self) -> Result<(), String> {
        let request =
            self.agent.get(format!("{}/Info", self.url)).config().max_idle_age(Duration::ZERO);
        match request.timeout_recv_response(Some(Duration::from_secs(2))).build().call() {
            Ok(response) if response.status().is_server_error() => {
                Err(format!("HTTP status {}", response.status()))
            }
            Ok(_) | Err(ureq::Error::Timeout(ureq::Timeout::RecvResponse)) => Ok(()),
            Err(error) => Err(error.to_string()),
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
        let said = format!("the server says {}: {}", text("type"), text("message"));
        return Err(match text("type").as_str() {
            "ModelNotFound" | "UnsupportedFeature" => Fault::Refused(said),
            _ => Fault::Model(said),
        });
    }
    // The Python server prints its list as Python does, and `nan` is not JSON.
    let not_finite =
        || ["nan", "inf", "none"].iter().any(|word| body.to_lowercase().contains(word));
    match (status, reply) {
        (200, Some(reply)) => Ok(reply),
        (200, None) if body.starts_with("{\"output\"") && not_finite() => {
            Err(Fault::Model(NOT_FINITE.into()))
        }
        (200 | 400 | 500, _) => Err(Fault::Model(format!(
            "HTTP status {status}, `{}`; see the server's log",
            brief(body)
        ))),
        // A model has no say in the others: they come from a proxy or a gateway.
        _ => Err(Fault::Unreachable(format!("HTTP status {status}"))),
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
        for status in [302, 404, 407, 408, 429, 502, 503, 504] {
            assert!(fault(status, "").starts_with("Unreachable("));
        }
        assert!(fault(400, r#"{"error": {"type": "UnsupportedFeature"}}"#).starts_with("Refused("));
    }

    #[test]
    fn a_job_that_the_load_balancer_lost_is_no_failure_of_the_model() {
        use std::io::{Read, Write};
        let balancer = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", balancer.local_addr().unwrap());
        let reply = "HTTP/1.1 500 Error\r\nContent-Length: 0\r\n\
                     EXCEPTION_WHAT: POST Evaluate failed with error type 'Read'\r\n\r\n";
        std::thread::spawn(move || {
            let mut stream = balancer.accept()?.0;
            stream.read_exact(&mut [0])?;
            stream.write_all(reply.as_bytes())?;
            stream.read_to_end(&mut Vec::new())
        });
        let fault = Client::new(&url, "m", json!({}), 1).unwrap().evaluate(&[]).unwrap_err();
        assert!(
            matches!(&fault, Fault::Unreachable(cause) if cause.contains("balancer")),
            "{fault:?}"
        );
    }

    #[test]
    fn only_plain_http_is_taken() {
        for url in ["localhost:4242", "https://localhost", "http://", ""] {
            assert!(Client::new(url, "m", json!({}), 1).is_err(), "{url}");
        }
    }
}
