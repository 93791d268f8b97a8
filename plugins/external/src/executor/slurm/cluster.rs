//! Calling Slurm's programs, on the cluster that has the jobs, and bearing with their outages.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::params::Slurm;
use crate::round::Round;

/// Slurm's own default for `MaxArraySize`.
const DEFAULT_ARRAY_SIZE: usize = 1001;
/// How long Slurm may be silent, or take no job, before the study stops.
const OUTAGE: Duration = Duration::from_secs(900);
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);

/// The clusters that jobs go to, as `--clusters` lists them. Empty for the local one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Clusters(pub String);

impl Clusters {
    /// What `sbatch` takes from these options, or else from these variables.
    pub fn chosen(options: &[&str], variable: impl Fn(&str) -> Option<String>) -> Self {
        let value = |at: usize| {
            let option = options[at];
            let (name, value) = match option.strip_prefix("-M") {
                Some(value) => ("--clusters", value),
                None => option.split_once('=').unwrap_or((option, "")),
            };
            let value = if value.is_empty() { *options.get(at + 1)? } else { value };
            ["--clusters", "--cluster"].contains(&name).then(|| value.trim().to_owned())
        };
        let listed = (0..options.len()).rev().find_map(value);
        let listed =
            listed.or_else(|| variable("SLURM_CLUSTERS")).or_else(|| variable("SBATCH_CLUSTERS"));
        Self(listed.unwrap_or_default())
    }

    /// The option that sends a command to them, if they are not the local one.
    pub fn option(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| format!("--clusters={}", self.0))
    }

    /// The outputs of a program, end to end. Each cluster is asked alone, so that none can be
    /// silent unnoticed.
    pub fn call(&self, program: &str, arguments: &[String]) -> Result<String, String> {
        let on = |cluster: &str| {
            let mut command = Command::new(program);
            command.env_remove("SLURM_CLUSTERS");
            call(command.args(Self(cluster.into()).option()).args(arguments))
        };
        self.0.split(',').map(on).collect()
    }

    /// The limit on the tasks of one array.
    pub fn largest_array(&self) -> usize {
        let config = self.call("scontrol", &["show".into(), "config".into()]).unwrap_or_default();
        let setting = |name: &str| {
            let number = |rest: &str| {
                let rest = rest.trim_start_matches([' ', '=']);
                rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
            };
            config.split(name).skip(1).filter_map(number).min()
        };
        let size = setting("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
        setting("max_array_tasks").map_or(size, |tasks| tasks.min(size)).max(1)
    }
}

/// The option that keeps `squeue` and `scancel` to this user's jobs.
pub(super) fn own_jobs() -> String {
    #[cfg(unix)]
    return format!("--user={}", rustix::process::getuid().as_raw());
    #[cfg(not(unix))]
    return "--me".into();
}

/// The output of one of Slurm's programs.
pub(super) fn call(command: &mut Command) -> Result<String, String> {
    let program = command.get_program().display().to_string();
    // A user's defaults would hide jobs, which would then count as vanished, or make sbatch wait.
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("SQUEUE_") || text.starts_with("SCANCEL_") || text == "SBATCH_WAIT" {
            command.env_remove(name);
        }
    }
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
        format!("cannot start `{program}`: {error}. The Slurm executor runs on a login node")
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        let said = Vec::from_iter(said.lines().map(str::trim)).join("; ");
        return Err(format!("`{program}` failed: {said}"));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Whether an error is of the way to the controller, and so says nothing of the request.
pub(super) fn is_outage(error: &str) -> bool {
    const SIGNS: [&str; 7] = [
        "unable to contact",
        "timed out",
        "connection",
        "zero bytes",
        "standby mode",
        "authentication error",
        "problem talking to the database",
    ];
    let error = error.to_lowercase();
    SIGNS.iter().any(|sign| error.contains(sign))
}

/// Tells the user why the study is waiting. A closed log must not end it.
pub(super) fn notice(message: &str) {
    let _ = writeln!(std::io::stderr(), "Slurm: {message}");
}

/// Pauses that grow from half a second to `poll`.
pub(super) struct Backoff<'a> {
    round: &'a Round<'a>,
    longest: Duration,
    pause: Duration,
    failing_since: Option<Instant>,
}

impl<'a> Backoff<'a> {
    pub fn new(slurm: &Slurm, round: &'a Round<'a>) -> Self {
        Self { round, longest: slurm.poll.0, pause: SHORTEST_PAUSE, failing_since: None }
    }

    pub fn pause(&mut self) {
        self.pause = self.longest.min(self.pause.mul_f64(1.3));
        let start = Instant::now();
        while start.elapsed() < self.pause && !self.round.stopped() {
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Pauses after an error that may pass, or returns it once that has taken too long.
    pub fn bear(&mut self, error: String) -> Result<(), String> {
        let since = *self.failing_since.get_or_insert_with(|| {
            notice(&format!("{error}; trying again for {} minutes", OUTAGE.as_secs() / 60));
            Instant::now()
        });
        self.pause();
        if since.elapsed() > OUTAGE || self.round.stopped() { Err(error) } else { Ok(()) }
    }

    /// Repeats a call until it succeeds.
    pub fn insist<T>(&mut self, call: impl Fn() -> Result<T, String>) -> Result<T, String> {
        let before = self.failing_since;
        loop {
            match call() {
                Ok(answer) => {
                    self.failing_since = before;
                    return Ok(answer);
                }
                Err(error) => self.bear(error)?,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clusters_are_found_in_each_spelling() {
        let site = |name: &str| (name == "SBATCH_CLUSTERS").then(|| "site".to_owned());
        for options in [
            &["--clusters=a,b"][..],
            &["--cluster", "a,b", "--time=5"],
            &["-Ma,b"],
            &["-Mc", "-M", "a,b", "--cluster-constraint=x"],
        ] {
            assert_eq!(Clusters::chosen(options, site).0, "a,b", "{options:?}");
        }
        assert_eq!(Clusters::chosen(&["--time=5"], site).0, "site");
        assert_eq!(Clusters::chosen(&[], |_| None).option(), None);
    }
}
