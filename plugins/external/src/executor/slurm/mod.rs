//! Runs on a Slurm cluster, as one throttled job array after another.
//!
//! All state lies in the run folders, so a restarted runner finds it: a ticket, written before
//! `sbatch` is called, names the array and the task, and the task leaves its exit status beside
//! it. `squeue` only tells whether a task is still alive; accounting is not needed.
//!
//! What the cluster does to a task says nothing of the model: its run is made again, or else the
//! study stops.

mod cluster;
mod queue;
mod submit;
mod task;

use std::collections::BTreeSet;
use std::time::Instant;

use crate::params::Slurm;
use crate::round::{Round, Verdict};
use cluster::{Backoff, notice, own_jobs};
use queue::{Queue, State};
use submit::Submitter;
use task::{Array, Fate, Task};

/// When so many runs fail before any succeeds, the set-up is at fault and the runner stops.
const FIRST_RUNS: usize = 5;
/// When one run is lost so often, the fault is no passing one.
const MOST_LOSSES: u32 = 3;

fn arrays(tasks: &[Task]) -> BTreeSet<&Array> {
    tasks.iter().map(|task| &task.array).collect()
}

struct Campaign<'a> {
    slurm: &'a Slurm,
    round: &'a Round<'a>,
    waiting: BTreeSet<usize>,
    tasks: Vec<Task>,
    /// The failed attempts of each run.
    failures: Vec<u32>,
    /// The attempts of each run that the cluster lost.
    losses: Vec<u32>,
    succeeded: bool,
    /// The reasons for pending that the user has been told.
    reasons: BTreeSet<String>,
    /// Why no more is submitted. The tasks under way are paid for, and may still finish.
    fault: Option<String>,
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
            losses: vec![0; round.len()],
            succeeded: false,
            reasons: BTreeSet::new(),
            fault: None,
        };
        let fault = campaign.run().err().or(campaign.fault);
        let cancel = |Array { name, clusters }: &Array| {
            format!(
                "`scancel {}--name={name}`",
                clusters.option().map_or(String::new(), |it| it + " ")
            )
        };
        let cancel = Vec::from_iter(arrays(&campaign.tasks).into_iter().map(cancel)).join(" and ");
        let left = (!cancel.is_empty())
            .then(|| format!("the Slurm jobs go on, unless you end them with {cancel}"));
        match Vec::from_iter(fault.into_iter().chain(left)).join("; ") {
            none if none.is_empty() => Ok(()),
            message => Err(message),
        }
    }
}

impl Campaign<'_> {
    fn run(&mut self) -> Result<(), String> {
        self.pick_up()?;
        let mut submitter = Submitter::new(self.slurm, self.round);
        let mut backoff = Backoff::new(self.slurm, self.round);
        while !self.round.stopped() {
            if self.tasks.is_empty() {
                if self.waiting.is_empty() || self.fault.is_some() {
                    break;
                }
                self.submit(&mut submitter)?;
                backoff = Backoff::new(self.slurm, self.round);
            }
            backoff.pause();
            let queue = backoff.insist(|| Queue::read(arrays(&self.tasks)))?;
            self.collect(&queue)?;
            self.explain_the_wait(&queue)?;
        }
        if self.hopeless() { self.withdraw() } else { Ok(()) }
    }

    /// Adopts the tasks of an earlier start that are alive or have succeeded since.
    /// The others are made again, because the cause of their failure may have been mended.
    fn pick_up(&mut self) -> Result<(), String> {
        let mut earlier = Vec::new();
        for run in 0..self.round.len() {
            match self.round.latest_attempt(run).and_then(Task::of) {
                Some(task) => earlier.push(task),
                None => _ = self.waiting.insert(run),
            }
        }
        let queue =
            Backoff::new(self.slurm, self.round).insist(|| Queue::read(arrays(&earlier)))?;
        for task in earlier {
            match (queue.state(&task.array, task.index), task.fate(self.round)) {
                (State::Pending { .. } | State::Running, _) => self.tasks.push(task),
                (State::Gone, Some(Fate::Ended(ending)))
                    if self.round.settle(&task.attempt, &ending, false)?.is_final() =>
                {
                    self.succeeded = true;
                }
                _ => _ = self.waiting.insert(task.attempt.run),
            }
        }
        Ok(())
    }

    fn submit(&mut self, submitter: &mut Submitter) -> Result<(), String> {
        let size = submitter.array_size.min(if self.hopeless() { FIRST_RUNS } else { usize::MAX });
        let mut attempts = Vec::new();
        while attempts.len() < size
            && let Some(run) = self.waiting.pop_first()
        {
            let Some((attempt, words)) = self.round.prepare(run)? else { continue };
            Task::brief(&attempt, &words, self.round)?;
            attempts.push(attempt);
        }
        if !attempts.is_empty() {
            self.tasks = submitter.submit(&mut attempts)?;
        }
        for attempt in attempts {
            attempt.discard();
            self.waiting.insert(attempt.run);
        }
        Ok(())
    }

    fn hopeless(&self) -> bool {
        !self.succeeded && self.failures.iter().take(FIRST_RUNS).all(|&count| count > 0)
    }

    /// Takes the tasks out of the queue, and lets their runs wait again.
    fn withdraw(&mut self) -> Result<(), String> {
        for Array { name, clusters } in arrays(&self.tasks) {
            let scancel = || clusters.call("scancel", &[own_jobs(), format!("--name={name}")]);
            Backoff::new(self.slurm, self.round).insist(scancel)?;
        }
        for task in self.tasks.drain(..) {
            task.attempt.discard();
            self.waiting.insert(task.attempt.run);
        }
        Ok(())
    }

    /// Shows each of Slurm's reasons once while nothing runs, and gives up if none can pass.
    fn explain_the_wait(&mut self, queue: &Queue) -> Result<(), String> {
        let pending = |task: &Task| match queue.state(&task.array, task.index) {
            State::Pending { reason, for_ever } => Some((reason, for_ever)),
            _ => None,
        };
        let reasons: Option<BTreeSet<_>> = self.tasks.iter().map(pending).collect();
        let mut reasons = reasons.unwrap_or_default();
        reasons.retain(|(reason, _)| !["None", "JobArrayTaskLimit"].contains(&reason.as_str()));
        // A reason must be seen twice, since the scheduler may not have had its last word.
        let lasts =
            |(reason, for_ever): &(String, bool)| *for_ever && self.reasons.contains(reason);
        if let Some((reason, _)) = reasons.first().filter(|_| reasons.iter().all(lasts)) {
            self.fault = Some(format!(
                "the jobs were withdrawn, since Slurm can never start them ({reason}); correct the \
                 time, size, account or partition in the executor's `options`"
            ));
            return self.withdraw();
        }
        for (reason, _) in reasons {
            if self.reasons.insert(reason.clone()) {
                notice(&format!("the jobs are waiting ({reason})"));
            }
        }
        Ok(())
    }

    /// Settles the tasks that have ended.
    fn collect(&mut self, queue: &Queue) -> Result<(), String> {
        for mut task in std::mem::take(&mut self.tasks) {
            let fate = match queue.state(&task.array, task.index) {
                State::Pending { .. } | State::Running => {
                    task.gone_since = None;
                    None
                }
                State::Over(fate) => Some(fate),
                State::Gone => task.fate(self.round).or_else(|| {
                    let since = task.gone_since.get_or_insert_with(Instant::now);
                    let cause = "the job left the queue without a result";
                    (since.elapsed() > self.slurm.grace.0).then(|| Fate::Lost(cause.into()))
                }),
            };
            match fate {
                Some(fate) => self.settle(&task, fate)?,
                None => self.tasks.push(task),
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

    fn settle(&mut self, task: &Task, fate: Fate) -> Result<(), String> {
        let (run, folder) = (task.attempt.run, task.attempt.folder.display());
        match fate {
            Fate::Ended(ending) => {
                let last = self.failures[run] >= self.round.job.retries;
                let verdict = self.round.settle(&task.attempt, &ending, last)?;
                match verdict {
                    Verdict::Succeeded => self.succeeded = true,
                    Verdict::Failed | Verdict::Retry => self.failures[run] += 1,
                }
                if verdict.is_final() {
                    return Ok(());
                }
            }
            Fate::Preempted => notice("a job was preempted; its run is made again"),
            Fate::Lost(cause) => {
                self.losses[run] += 1;
                if self.losses[run] < MOST_LOSSES {
                    notice(&format!("{cause}; its run is made again"));
                } else {
                    self.fault = Some(format!(
                        "a run was lost {MOST_LOSSES} times on the cluster, and is not counted as \
                         failed: {cause} (see {folder} and {}.log beside it, which \
                         the nodes must be able to write)",
                        task.array.name
                    ));
                }
            }
        }
        self.waiting.insert(run);
        Ok(())
    }
}
