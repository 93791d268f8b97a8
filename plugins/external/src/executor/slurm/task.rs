//! One task of a job array, and the files by which it and the runner speak.

use std::time::Instant;

use super::cluster::Clusters;
use crate::round::{Attempt, Ending, Round, write};

const TICKET: &str = ".mpdem-ticket";
const COMMAND: &str = ".mpdem-command";
const ENV: &str = ".mpdem-env";
const EXIT: &str = ".mpdem-exit";
const ABSENT: &str = ".mpdem-absent";
/// The status with which `timeout` reports that it struck.
const TIMED_OUT: i32 = 124;
/// The status after SIGTERM, which comes from outside the run.
const TERMINATED: i32 = 143;

/// A job array, by its job name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Array {
    pub name: String,
    pub clusters: Clusters,
}

/// How a task ended.
#[derive(Debug, PartialEq)]
pub(super) enum Fate {
    /// By the run's own doing.
    Ended(Ending),
    /// It had to make way for another job, as it may any number of times.
    Preempted,
    /// By another fault of the cluster.
    Lost(String),
}

pub(super) struct Task {
    pub attempt: Attempt,
    pub array: Array,
    pub index: usize,
    pub gone_since: Option<Instant>,
}

impl Task {
    /// Leaves the command and its environment in a fresh folder.
    pub fn brief(attempt: &Attempt, words: &[String], round: &Round) -> Result<(), String> {
        let env = round.job.env.iter().map(|(name, value)| format!("{name}={value}\0"));
        write(&attempt.folder.join(ENV), env.collect::<String>().as_bytes())?;
        write(&attempt.folder.join(COMMAND), (words.join("\0") + "\0").as_bytes())
    }

    /// Writes into the folder which task may run in it.
    pub fn assign(attempt: &Attempt, array: &Array, index: usize) -> Result<(), String> {
        let ticket = format!("{} {index} {}", array.name, array.clusters.0);
        write(&attempt.folder.join(TICKET), format!("{}\n", ticket.trim_end()).as_bytes())
    }

    /// The task that the attempt's ticket names.
    pub fn of(attempt: Attempt) -> Option<Self> {
        let ticket = std::fs::read_to_string(attempt.folder.join(TICKET)).ok()?;
        let mut words = ticket.strip_suffix('\n')?.split(' ');
        let (name, index) = (words.next()?.into(), words.next()?.parse().ok()?);
        let array = Array { name, clusters: Clusters(words.next().unwrap_or_default().into()) };
        Some(Self { attempt, array, index, gone_since: None })
    }

    /// How the command ended, if the task lived to tell.
    pub fn fate(&self, round: &Round) -> Option<Fate> {
        let read = |file| std::fs::read_to_string(self.attempt.folder.join(file)).ok();
        let status = read(EXIT)?.trim().parse().ok()?;
        Some(match (status, read(ABSENT)) {
            (_, Some(program)) => Fate::Lost(format!(
                "the node cannot start `{}`, which must be on its PATH or an executable file",
                program.trim()
            )),
            (TERMINATED, _) => Fate::Lost("the command was ended by SIGTERM".into()),
            (TIMED_OUT, _) if round.job.timeout.is_some() => Fate::Ended(Ending::TimedOut),
            (code, _) => Fate::Ended(Ending::Exited(code)),
        })
    }
}
