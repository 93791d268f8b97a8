//! The plugin against the real Python server, which each test starts on loopback.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use mpdem_plugin::{Instance, Outcome, Result};
use mpdem_umbridge::UmBridge;

const NAMES: &str = r#"inputs: ["x", "pair"], outputs: ["square", "trace"], lengths: {"pair": 2},
    histories: {"trace": (end: 1, samples: 3)}"#;

struct Server {
    port: u16,
    process: Child,
}

impl Server {
    fn start() -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut server = Self::launch(port);
        loop {
            std::thread::sleep(Duration::from_millis(100));
            if TcpStream::connect(("127.0.0.1", port)).is_ok() {
                return server;
            }
            assert!(server.process.try_wait().unwrap().is_none(), "is umbridge installed?");
        }
    }

    /// Does not wait for it to listen: a client that is retrying may end it before anyone sees that.
    fn launch(port: u16) -> Self {
        let mut python = Command::new("python3");
        python.args(["tests/server.py", &port.to_string()]).stdout(Stdio::null());
        Self { port, process: python.stderr(Stdio::null()).spawn().unwrap() }
    }

    fn model(&self, params: &str) -> Instance {
        let params = format!(r#"(url: "http://127.0.0.1:{}/", {params})"#, self.port);
        Instance::of::<UmBridge>(&params).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// Runs at x = 0, 1, …, and returns each `square` that was reported.
fn run(model: &Instance, runs: usize) -> (Vec<Result<f64, String>>, Result<()>) {
    let inputs: Vec<f64> = (0..runs).flat_map(|x| [x as f64, 2.0, 3.0]).collect();
    let answers = Mutex::new(std::collections::BTreeMap::new());
    let report = |run, outcome: Outcome<'_>| {
        answers.lock().unwrap().insert(run, outcome.map(|values| values[0]).map_err(str::to_owned));
    };
    let ending = model.evaluate(runs, &inputs, &[], &report, &|| false);
    (answers.into_inner().unwrap().into_values().collect(), ending)
}

fn squares(runs: usize) -> Vec<Result<f64, String>> {
    (0..runs).map(|x| Ok((x * x) as f64)).collect()
}

#[test]
#[ignore = "needs Python with umbridge"]
fn vectors_and_histories_cross_the_wire_exactly() {
    let server = Server::start();
    let (x, a, b) = (0.1 + 0.2, 1e-300 / 3.0, -7e200 / 3.0);
    let outputs =
        server.model(NAMES).run(&[("x", x), ("pair[1]", a), ("pair[2]", b)], &[]).unwrap();
    assert_eq!((&outputs["square"], &outputs["trace"]), (&vec![x * x], &vec![a, b, a * b]));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn requests_are_made_in_parallel() {
    // The model answers only when four requests are inside it at once.
    let server = Server::start();
    let model = server.model(&format!(r#"{NAMES}, parallel: 4, config: {{"meet": true}}"#));
    assert_eq!(run(&model, 12), (squares(12), Ok(())));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_failing_model_fails_its_run_alone() {
    let server = Server::start();
    let config = r#"{"stumble": 1, "raise": 2, "nan": 3, "hang": 4}"#;
    let (answers, ending) =
        run(&server.model(&format!("{NAMES}, retries: 1, timeout: 3, config: {config}")), 6);
    assert_eq!((&answers[1], &answers[5], ending), (&Ok(1.0), &Ok(25.0), Ok(())));
    for (answer, cause) in
        answers[2..].iter().zip(["HTTP status 500", "not finite", "timed out after 3 s"])
    {
        assert!(answer.as_ref().unwrap_err().contains(cause), "{answer:?}");
    }
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_server_that_dies_midway_stops_the_study_and_fails_no_run() {
    let server = Server::start();
    let model = server.model(&format!(r#"{NAMES}, patience: 1, config: {{"die": 5}}"#));
    let (answers, ending) = run(&model, 20);
    assert_eq!(answers, squares(5));
    assert!(ending.unwrap_err().message().starts_with("lost the server"));
    assert!(run(&model, 1).1.unwrap_err().message().starts_with("cannot reach"));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_server_that_is_restarted_costs_only_the_run_that_kills_it() {
    let mut server = Server::start();
    let model = server.model(&format!(r#"{NAMES}, config: {{"die": 2}}"#));
    let (answers, ending) = std::thread::scope(|scope| {
        let study = scope.spawn(|| run(&model, 5));
        while !study.is_finished() {
            if server.process.try_wait().unwrap().is_some() {
                server = Server::launch(server.port);
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        study.join().unwrap()
    });
    assert!(answers[2].as_ref().unwrap_err().contains("lost 3 times"));
    assert_eq!((&answers[3..], ending), (&squares(5)[3..], Ok(())));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_stop_does_not_wait_for_the_model() {
    let server = Server::start();
    let model = server.model(&format!(r#"{NAMES}, config: {{"hang": 0}}"#));
    let start = Instant::now();
    let stop = || start.elapsed() > Duration::from_secs(1);
    assert_eq!(model.evaluate(1, &[0.0; 3], &[], &|_, _| panic!("no run ends"), &stop), Ok(()));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_study_that_does_not_fit_the_server_is_refused() {
    let server = Server::start();
    for (params, cause) in [
        (format!(r#"{NAMES}, model: "beam""#), r#"no model `beam`, only ["forward"]"#),
        (
            NAMES.replace("samples: 3", "samples: 4"),
            "`outputs` names 5 numbers, but the server's vectors have the sizes [1, 3]",
        ),
    ] {
        let error = run(&server.model(&params), 1).1.unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn the_fingerprint_follows_the_address_unless_a_version_is_given() {
    let fingerprint = |params: &str| {
        let model =
            Instance::of::<UmBridge>(&format!(r#"(inputs: ["x"], outputs: ["y"], {params})"#));
        model.unwrap().description().fingerprint.clone().unwrap()
    };
    // Users' records are filed under these texts, so no release may compute others.
    assert_eq!(
        fingerprint(r#"url: "http://localhost:1/""#),
        r#"["http://localhost:1","forward",{},["x"],["y"]]"#
    );
    assert_eq!(
        fingerprint(
            r#"url: "http://localhost:1", version: "7", parallel: 9, config: {"level": 2, "dt": 0.5}"#
        ),
        r#"["7","forward",{"dt":0.5,"level":2},["x"],["y"]]"#
    );
}
