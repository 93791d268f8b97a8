//! Runs on a Slurm cluster, as one throttled job array after another.
//!
//! All state lies in the run folders, so a restarted runner finds it: a ticket, written before
//! `sbatch` is called, names the array and the task, and the task leaves its exit status beside
//! it. `squeue` only tells whether a task is still alive; accounting is not needed.

use crate::params::Slurm;
use crate::round::{Attempt, Ending, Round, Verdict, write};
use std::collections::{BTreeSet, HashMap};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

const TICKET: &str = ".mpdem-ticket";
const COMMAND: &str = ".mpdem-command";
const EXIT: &str = ".mpdem-exit";
/// The status with which `timeout` reports that it struck.
const TIMED_OUT: i32 = 124;
/// Slurm's own default for `MaxArraySize`.
const DEFAULT_ARRAY_SIZE: usize = 1001;
/// How long the controller may be silent before the study stops.
const OUTAGE: Duration = Duration::from_secs(900);
/// When so many runs fail before any succeeds, the set-up is at fault and the runner stops.
const FIRST_RUNS: usize = 5;

/// An array's job name and an index into it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Ticket(String, usize);

impl Ticket {
    fn of(attempt: &Attempt) -> Option<Self> {
        let text = std::fs::read_to_string(attempt.folder.join(TICKET)).ok()?;
        let (array, index) = text.strip_suffix('\n')?.split_once(' ')?;
        Some(Self(array.into(), index.parse().ok()?))
    }
}

struct Task {
    attempt: Attempt,
    ticket: Ticket,
    gone_since: Option<Instant>,
}

/// What the controller knows of a task.
#[derive(Debug, PartialEq)]
enum State {
    Alive,
    /// The script ended by itself, or so long ago that Slurm has forgotten it.
    Gone,
    Aborted(String),
}

struct Queue(HashMap<Ticket, String>);

impl Queue {
    fn read(tasks: &[Task]) -> Result<Self, String> {
        if tasks.is_empty() {
            return Ok(Self(HashMap::new()));
        }
        let names = format!("--name={}", Vec::from_iter(arrays(tasks)).join(","));
        let options = ["--noheader", "--array", "--all", "--states=all", "--format=%j %K %T"];
        call(Command::new("squeue").args(options).arg(names)).map(|text| Self::parse(&text))
    }

    /// Tasks that were cancelled while pending stay folded, as in `3-5,9%2`.
    fn parse(listing: &str) -> Self {
        let mut states = HashMap::new();
        for line in listing.lines() {
            let [array, indices, state] = line.split_whitespace().collect::<Vec<_>>()[..] else {
                continue;
            };
            for range in indices.split('%').next().unwrap_or_default().split(',') {
                let (first, last) = range.split_once('-').unwrap_or((range, range));
                if let (Ok(first), Ok(last)) = (first.parse::<usize>(), last.parse()) {
                    states.extend((first..=last).map(|i| (Ticket(array.into(), i), state.into())));
                }
            }
        }
        Self(states)
    }

    fn state(&self, ticket: &Ticket) -> State {
        match self.0.get(ticket).map(String::as_str) {
            None | Some("COMPLETED") => State::Gone,
            Some(
                state @ ("CANCELLED" | "TIMEOUT" | "FAILED" | "NODE_FAIL" | "OUT_OF_MEMORY"
                | "BOOT_FAIL" | "DEADLINE" | "PREEMPTED"),
            ) => State::Aborted(format!("Slurm ended the job as {state}")),
            Some(_) => State::Alive,
        }
    }
}

fn arrays(tasks: &[Task]) -> BTreeSet<&str> {
    tasks.iter().map(|task| task.ticket.0.as_str()).collect()
}

/// The output of one of Slurm's programs.
fn call(command: &mut Command) -> Result<String, String> {
    let program = command.get_program().display().to_string();
    // A user's defaults for squeue would hide jobs, which would then count as vanished.
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("SQUEUE_") {
            command.env_remove(name);
        }
    }
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
        format!("cannot start `{program}`: {error}. The Slurm executor runs on a login node")
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(format!("`{program}` failed: {}", said.trim()));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The cluster's limit on the tasks of one array.
fn largest_array() -> usize {
    let config = call(Command::new("scontrol").args(["show", "config"])).unwrap_or_default();
    let setting = |name: &str| {
        let rest = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let size = setting("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
    setting("max_array_tasks").map_or(size, |tasks| tasks.min(size)).max(1)
}

/// How the command ended, if the task lived to tell.
fn exit_of(attempt: &Attempt, round: &Round) -> Option<Ending> {
    let status = std::fs::read_to_string(attempt.folder.join(EXIT)).ok()?;
    Some(match status.trim().parse().ok()? {
        TIMED_OUT if round.job.timeout.is_some() => Ending::TimedOut,
        code => Ending::Exited(code),
    })
}

struct Campaign<'a> {
    slurm: &'a Slurm,
    round: &'a Round<'a>,
    waiting: BTreeSet<usize>,
    tasks: Vec<Task>,
    /// The failed attempts of each run.
    failures: Vec<u32>,
    succeeded: bool,
}

impl Slurm {
    /// Makes every run of the round. When stopped, it leaves its jobs to the next start.
    pub(crate) fn execute(&self, round: &Round) -> Result<(), String> {
        let mut campaign = Campaign {
            slurm: self,
            round,
            waiting: BTreeSet::new(),
            tasks: Vec::new(),
            failures: vec![0; round.len()],
            succeeded: false,
        };
        campaign.pick_up()?;
        let array_size = largest_array().min(self.array_size.map_or(usize::MAX, usize::from));
        let (mut pause, mut answered) = (Duration::ZERO, Instant::now());
        while !(round.stopped() || campaign.tasks.is_empty() && campaign.waiting.is_empty()) {
            if campaign.tasks.is_empty() {
                campaign.submit(if campaign.hopeless() {
                    array_size.min(FIRST_RUNS)
                } else {
                    array_size
                })?;
                pause = Duration::from_millis(500);
            }
            pause = self.poll.0.min(pause.mul_f64(1.3).max(Duration::from_millis(500)));
            let until = Instant::now() + pause;
            while Instant::now() < until && !round.stopped() {
                std::thread::sleep(Duration::from_millis(50));
            }
            match Queue::read(&campaign.tasks) {
                Ok(queue) => {
                    answered = Instant::now();
                    campaign.collect(&queue)?;
                }
                Err(message) if answered.elapsed() > OUTAGE => return Err(message),
                Err(_) => {}
            }
        }
        if campaign.hopeless() {
            campaign.withdraw()?;
        }
        let cancel = |array| format!("`scancel --name={array}`");
        match Vec::from_iter(arrays(&campaign.tasks).into_iter().map(cancel)).join(" and ") {
            none if none.is_empty() => Ok(()),
            cancel => Err(format!("the Slurm jobs go on, unless you end them with {cancel}")),
        }
    }
}

impl Campaign<'_> {
    /// Adopts the tasks of an earlier start that are alive or have succeeded since.
    /// The others are made again, because the cause of their failure may have been mended.
    fn pick_up(&mut self) -> Result<(), String> {
        let mut earlier = Vec::new();
        for run in 0..self.round.len() {
            let attempt = self.round.latest_attempt(run);
            match attempt.and_then(|attempt| Some((Ticket::of(&attempt)?, attempt))) {
                Some((ticket, attempt)) => earlier.push(Task { attempt, ticket, gone_since: None }),
                None => _ = self.waiting.insert(run),
            }
        }
        let queue = Queue::read(&earlier)?;
        for task in earlier {
            match (queue.state(&task.ticket), exit_of(&task.attempt, self.round)) {
                (State::Alive, _) => self.tasks.push(task),
                (State::Gone, Some(ending))
                    if self.round.settle(&task.attempt, &ending, false)?.is_final() =>
                {
                    self.succeeded = true;
                }
                _ => _ = self.waiting.insert(task.attempt.run),
            }
        }
        Ok(())
    }

    fn submit(&mut self, array_size: usize) -> Result<(), String> {
        let (job, work) = (self.round.job, self.round.work);
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
        let array = format!("mpdem-{now:x}-{:x}", std::process::id());
        let mut folders = String::new();
        while self.tasks.len() < array_size
            && let Some(run) = self.waiting.pop_first()
        {
            let Some((attempt, words)) = self.round.prepare(run)? else { continue };
            let index = self.tasks.len();
            write(&attempt.folder.join(COMMAND), (words.join("\0") + "\0").as_bytes())?;
            write(&attempt.folder.join(TICKET), format!("{array} {index}\n").as_bytes())?;
            folders += &format!("{}\n", attempt.folder.file_name().unwrap_or_default().display());
            self.tasks.push(Task {
                attempt,
                ticket: Ticket(array.clone(), index),
                gone_since: None,
            });
        }
        let Some(last) = self.tasks.len().checked_sub(1) else { return Ok(()) };

        let (list, script) = (work.join(format!("{array}.runs")), work.join("task.bash"));
        write(&list, folders.as_bytes())?;
        write(&script, include_bytes!("task.bash"))?;
        let throttle = job.parallel.map(|cap| format!("%{cap}")).unwrap_or_default();
        let limit = job.timeout.map(|limit| limit.as_secs_f64().to_string()).unwrap_or_default();
        let mut sbatch = Command::new("sbatch");
        // The last of two options counts: the user may move Slurm's own log, but not rename the array.
        sbatch.current_dir(work).envs(&job.env);
        sbatch.args([format!("--output={array}.log"), "--open-mode=append".into()]);
        // A requeued task would start in a folder that is no longer fresh.
        sbatch.arg("--no-requeue").args(self.slurm.options.iter().map(|option| &option.0));
        sbatch.args([format!("--job-name={array}"), format!("--array=0-{last}{throttle}")]);
        call(sbatch.arg(script).arg(list).arg(limit)).map(drop)
    }

    fn hopeless(&self) -> bool {
        !self.succeeded && self.failures.iter().take(FIRST_RUNS).all(|&count| count > 0)
    }

    /// Takes the tasks out of the queue, and lets their runs wait again.
    fn withdraw(&mut self) -> Result<(), String> {
        for array in arrays(&self.tasks) {
            call(Command::new("scancel").arg(format!("--name={array}")))?;
        }
        for task in self.tasks.drain(..) {
            task.attempt.discard();
            self.waiting.insert(task.attempt.run);
        }
        Ok(())
    }

    /// Settles the tasks that have ended.
    fn collect(&mut self, queue: &Queue) -> Result<(), String> {
        for mut task in std::mem::take(&mut self.tasks) {
            let ending = match queue.state(&task.ticket) {
                State::Alive => {
                    task.gone_since = None;
                    None
                }
                State::Aborted(cause) => Some(Ending::Aborted(cause)),
                State::Gone => exit_of(&task.attempt, self.round).or_else(|| {
                    let since = task.gone_since.get_or_insert_with(Instant::now);
                    let cause = "the job left the queue without a result";
                    (since.elapsed() > self.slurm.grace.0).then(|| Ending::Aborted(cause.into()))
                }),
            };
            let Some(ending) = ending else {
                self.tasks.push(task);
                continue;
            };
            let run = task.attempt.run;
            let last = self.failures[run] >= self.round.job.retries;
            match self.round.settle(&task.attempt, &ending, last)? {
                Verdict::Succeeded => self.succeeded = true,
                Verdict::Failed => self.failures[run] += 1,
                Verdict::Retry => {
                    self.failures[run] += 1;
                    self.waiting.insert(run);
                }
            }
        }
        // Rather than wait for a whole array to fail, retry the first runs alone.
        let first = |run: &usize| *run < FIRST_RUNS;
        if self.hopeless()
            && self.waiting.iter().any(first)
            && !self.tasks.iter().any(|task| first(&task.attempt.run))
        {
            self.withdraw()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_queue_tells_each_task_apart() {
        let queue = Queue::parse(
            "a 0 RUNNING\na 1 COMPLETED\na 2 TIMEOUT\na 4-5,8%2 CANCELLED\nb 3 PENDING\n",
        );
        let state = |index| queue.state(&Ticket("a".into(), index));
        assert_eq!([state(0), state(1), state(3)], [State::Alive, State::Gone, State::Gone]);
        assert_eq!(state(2), State::Aborted("Slurm ended the job as TIMEOUT".into()));
        for index in [4, 5, 8] {
            assert_eq!(state(index), State::Aborted("Slurm ended the job as CANCELLED".into()));
        }
    }
}
