//! A scratch folder in which to run the built `runner` as a user would.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// The root of the checkout.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A temporary working directory.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The runner with these arguments, not yet started.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runner"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed, and returns its stdout.
    #[track_caller]
    pub fn succeeds(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "runner {arguments:?}: {}\n{stderr}", output.status);
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs a command that must be refused, not crash, and returns its stderr.
    #[track_caller]
    pub fn fails(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(
            matches!(output.status.code(), Some(1 | 2)),
            "runner {arguments:?}: {}\n{stderr}",
            output.status
        );
        stderr
    }

    /// Has a study checked, which must be refused with these `words`, at a line that holds `place`.
    #[track_caller]
    pub fn refuses(&self, study: &str, place: &str, words: &str) {
        let said = self.write("study.ron", study).fails(&["check", "study.ron"]);
        let line = study.lines().position(|line| line.contains(place)).expect(place) + 1;
        assert_contains(&said, words);
        assert_contains(&said, &format!("study.ron:{line}:"));
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// A column of numbers from a CSV file.
    pub fn column(&self, name: &str, column: &str) -> Vec<f64> {
        let table = mpdem_text::Table::parse(&self.read(name), &[column]).unwrap();
        table.numbers(column).unwrap()
    }

    /// A column of a `.pbox.csv` file, interpolated at `x`.
    pub fn bound_at(&self, name: &str, column: &str, x: f64) -> f64 {
        let (xs, ys) = (self.column(name, "x"), self.column(name, column));
        match xs.partition_point(|&knot| knot <= x) {
            0 => ys[0],
            i if i == xs.len() => ys[i - 1],
            i => ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1]),
        }
    }
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// A study of `y = formula`, with the model on line 2, `inputs` on line 3 and `rest` on line 4.
pub fn formula_study(formula: &str, inputs: &str, rest: &str) -> String {
    let model = format!("(plugin: \"expression\", params: (formulas: {{\"y\": \"{formula}\"}}))");
    format!("(\nmodel: {model},\ninputs: {{{inputs}}},\n{rest}\n)\n")
}

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / std::f64::consts::SQRT_2)
}
