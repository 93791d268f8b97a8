//! The plugin against the real Python server, which each test starts on loopback.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use mpdem_plugin::{Instance, Outcome, Result, Setup, Signal};
use mpdem_umbridge::UmBridge;

const NAMES: &str = r#"inputs: ["x", "pair"], outputs: ["square", "trace"], lengths: {"pair": 2},
    histories: {"trace": (end: 1, samples: 3)}"#;

struct Server {
    port: u16,
    workers: usize,
    process: Child,
}

impl Server {
    fn start() -> Self {
        Self::with_workers(8)
    }

    fn with_workers(workers: usize) -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut server = Self::launch(port, workers);
        loop {
            std::thread::sleep(Duration::from_millis(100));
            if TcpStream::connect(("127.0.0.1", port)).is_ok() {
                return server;
            }
            assert!(server.process.try_wait().unwrap().is_none(), "is umbridge installed?");
        }
    }

    /// Does not wait for it to listen: a client that is retrying may end it before anyone sees that.
    fn launch(port: u16, workers: usize) -> Self {
        let mut python = Command::new("python3");
        python
            .args(["tests/server.py", &port.to_string(), &workers.to_string()])
            .stdout(Stdio::null());
        Self { port, workers, process: python.stderr(Stdio::null()).spawn().unwrap() }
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
fn a_motion_is_sent_as_a_vector_in_its_place_among_the_inputs() {
    let server = Server::start();
    let run = |inputs: &str, samples: &[f64]| {
        let params = format!(
            r#"(url: "http://127.0.0.1:{}", inputs: {inputs}, outputs: ["square", "echo"], lengths: {{"echo": 3}})"#,
            server.port
        );
        let ground = Signal::new("ground").sampled(0.01, samples.len());
        let model = Instance::with_setup::<UmBridge>(&Setup::new(&params).with_signals([ground]));
        let outputs = model.unwrap().run(&[("x", 3.0)], samples)?;
        Result::<_>::Ok([&outputs["square"][..], &outputs["echo"]].concat())
    };
    assert_eq!(run(r#"["x", "ground"]"#, &[5.0, 7.0]), Ok(vec![9.0, 5.0, 7.0, 35.0]));
    assert_eq!(run(r#"["ground", "x"]"#, &[5.0, 7.0]), Ok(vec![25.0, 7.0, 3.0, 21.0]));
    let error = run(r#"["x", "ground"]"#, &[5.0, 7.0, 1.0]).unwrap_err();
    assert!(error.message().contains("names 4 numbers"), "{error}");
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
    assert!(run(&server.model(NAMES), 1).1.unwrap_err().message().starts_with("cannot reach"));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_server_that_is_restarted_costs_only_the_run_that_kills_it() {
    // With one worker, the runs behind the fatal one are lost with it each time.
    let mut server = Server::with_workers(1);
    let model =
        server.model(&format!(r#"{NAMES}, parallel: 3, config: {{"die": 2, "work": 0.1}}"#));
    let (answers, ending) = std::thread::scope(|scope| {
        let study = scope.spawn(|| run(&model, 5));
        while !study.is_finished() {
            if server.process.try_wait().unwrap().is_some() {
                server = Server::launch(server.port, server.workers);
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        study.join().unwrap()
    });
    assert!(answers[2].as_ref().unwrap_err().contains("lost 3 times"));
    assert_eq!((&answers[..2], &answers[3..], ending), (&squares(2)[..], &squares(5)[3..], Ok(())));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_timeout_fails_none_of_the_runs_behind_it() {
    let server = Server::with_workers(1);
    let (answers, ending) =
        run(&server.model(&format!(r#"{NAMES}, timeout: 2, config: {{"slow": 1}}"#)), 4);
    assert!(answers[1].as_ref().unwrap_err().contains("timed out"));
    assert_eq!((&answers[2..], ending), (&squares(4)[2..], Ok(())));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn the_wait_for_a_worker_is_not_the_models_time() {
    let server = Server::with_workers(1);
    let model =
        server.model(&format!(r#"{NAMES}, timeout: 2, parallel: 12, config: {{"work": 0.3}}"#));
    assert_eq!(run(&model, 12), (squares(12), Ok(())));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_server_whose_only_worker_hangs_stops_the_study() {
    let server = Server::with_workers(1);
    let model =
        server.model(&format!(r#"{NAMES}, timeout: 2, patience: 1, config: {{"hang": 1}}"#));
    let (answers, ending) = run(&model, 4);
    assert!(answers.len() == 2 && answers[1].is_err(), "{answers:?}");
    assert!(ending.unwrap_err().message().contains("restart it"));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn sizes_may_wait_in_a_queue_and_are_asked_for_once() {
    let (server, folder) = (Server::start(), tempfile::tempdir().unwrap());
    let log = folder.path().join("log");
    let model = server.model(&format!(r#"{NAMES}, config: {{"queue": 21, "log": {log:?}}}"#));
    for _ in 0..2 {
        assert_eq!(run(&model, 2), (squares(2), Ok(())));
    }
    assert_eq!(std::fs::read_to_string(log).unwrap(), "sizes\n");
}

#[test]
#[ignore = "needs Python with umbridge"]
fn a_gateway_that_cuts_requests_fails_no_run() {
    let (server, gateway) = (Server::start(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (port, url) = (server.port, format!("http://{}", gateway.local_addr().unwrap()));
    std::thread::spawn(move || {
        for mut client in gateway.incoming().flatten() {
            let mut server = TcpStream::connect(("127.0.0.1", port)).unwrap();
            let (mut from, mut to) = (server.try_clone().unwrap(), client.try_clone().unwrap());
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            std::thread::spawn(move || {
                let mut bytes = [0; 4096];
                while let Ok(count @ 1..) = client.read(&mut bytes)
                    && !bytes.starts_with(b"POST /Evaluate")
                    && server.write_all(&bytes[..count]).is_ok()
                {}
                client.shutdown(Shutdown::Both)
            });
        }
    });
    let (answers, ending) =
        run(&Instance::of::<UmBridge>(&format!("(url: {url:?}, {NAMES})")).unwrap(), 2);
    assert_eq!(answers, []);
    assert!(ending.unwrap_err().message().contains("cut off 3 times"));
}

#[test]
#[ignore = "needs Python with umbridge"]
fn only_a_proxy_for_http_is_used() {
    // The environment is the process's, so the test starts itself again with each.
    if let Ok(url) = std::env::var("PROBE_URL") {
        let model = Instance::of::<UmBridge>(&format!("(url: {url:?}, {NAMES})")).unwrap();
        return assert_eq!(run(&model, 2), (squares(2), Ok(())));
    }
    let (server, proxy) = (Server::start(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = format!("http://{}", proxy.local_addr().unwrap());
    std::thread::spawn(move || proxy.incoming().for_each(drop));
    for (variable, exempt, direct) in
        [("https_proxy", "", true), ("http_proxy", "", false), ("http_proxy", "127.1", true)]
    {
        let mut test = Command::new(std::env::current_exe().unwrap());
        test.args(["--ignored", "only_a_proxy_for_http_is_used"]).env_clear();
        // This spelling of loopback is not exempt from proxies by itself.
        test.env("PROBE_URL", format!("http://127.1:{}", server.port));
        let output = test.env(variable, &address).env("no_proxy", exempt).output().unwrap();
        assert_eq!(output.status.success(), direct, "{variable}: {output:?}");
    }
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
