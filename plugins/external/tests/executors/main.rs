//! The plugin through the SDK's boundary, with real processes.
#![cfg(unix)]

mod local;
mod slurm;
mod slurm_faults;

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use mpdem_external::External;
use mpdem_plugin::{Instance, Result, Setup};

/// A run's first output, why it failed, or `None` if it was not made.
type Answer = Option<Result<f64, String>>;

/// A study folder.
struct Study(tempfile::TempDir);

impl Study {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("a study's $folder 100% ").tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    fn lines(&self, name: &str) -> Vec<String> {
        let text = std::fs::read_to_string(self.path(name)).unwrap_or_default();
        text.lines().map(str::to_owned).collect()
    }

    fn open(&self, params: &str) -> Result<Instance> {
        let setup = Setup::new(params).with_folder(self.0.path()).with_threads(2);
        Instance::with_setup::<External>(&setup.with_work_folder(self.path("work")))
    }

    /// A model whose solver is this shell script, which sees the input as `$x`, runs two folders
    /// below the study, and prints `y = …`.
    fn solver(&self, script: &str, more_params: &str) -> Instance {
        self.write("solve.sh", &format!("x={{{{x:i}}}}\n{script}\n"));
        let outputs = r#"outputs: {"y": Regex(pattern: r"y = (\S+)")}"#;
        let params = format!(
            r#"(templates: ["solve.sh"], command: ["sh", "solve.sh"], {outputs}, {more_params})"#
        );
        self.open(&params).unwrap()
    }

    fn run_folders(&self) -> usize {
        self.path("work").read_dir().unwrap().flatten().filter(|it| it.path().is_dir()).count()
    }
}

/// Makes runs at x = 0, 1, … until `stop`.
fn run_until(
    model: &Instance,
    runs: usize,
    stop: &(dyn Fn(&[Answer]) -> bool + Sync),
) -> Result<Vec<Answer>> {
    let inputs: Vec<f64> = (0..runs).map(|x| x as f64).collect();
    let answers = Mutex::new(vec![None; runs]);
    let report = |run: usize, outcome: mpdem_plugin::Outcome<'_>| {
        answers.lock().unwrap()[run] = Some(outcome.map(|values| values[0]).map_err(str::to_owned));
    };
    model.evaluate(runs, &inputs, &[], &report, &|| stop(&answers.lock().unwrap()))?;
    Ok(answers.into_inner().unwrap())
}

fn run(model: &Instance, runs: usize) -> Vec<Result<f64, String>> {
    run_until(model, runs, &|_| false).unwrap().into_iter().flatten().collect()
}

#[track_caller]
fn assert_failed(answer: &Result<f64, String>, cause: &str) {
    assert!(answer.as_ref().is_err_and(|it| it.contains(cause)), "{answer:?} lacks {cause:?}");
}

#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A script that notes in `events` when it starts and ends.
const TRACED: &str =
    "echo + >> ../../events; sleep 0.2; echo - >> ../../events; echo y = $((x * x))";

/// The most runs that were under way at once.
fn most_at_once(study: &Study) -> i32 {
    let under_way = study.lines("events").into_iter().scan(0, |count, event| {
        *count += if event == "+" { 1 } else { -1 };
        Some(*count)
    });
    under_way.max().unwrap()
}

fn squares(runs: usize) -> Vec<Result<f64, String>> {
    (0..runs).map(|x| Ok((x * x) as f64)).collect()
}
