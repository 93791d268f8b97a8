//! Getting an array into the queue, past outages and the site's limits.
//!
//! Sites word their limits in their own ways, so an array that is refused twice is halved, whatever
//! the reason. Only the refusal of a single job is the user's to mend.

use std::process::Command;
use std::time::SystemTime;

use super::cluster::{Backoff, Clusters, call, is_outage, notice};
use super::queue::Queue;
use super::task::{Array, Task};
use crate::params::Slurm;
use crate::round::{Attempt, Round, write};

/// Refusals that pass when the user's other jobs, or anyone's, leave the queue.
const QUEUE_IS_FULL: [&str; 2] = ["SubmitJob", "temporarily"];

pub(super) struct Submitter<'a> {
    slurm: &'a Slurm,
    round: &'a Round<'a>,
    clusters: Clusters,
    largest: usize,
    /// The size to which an array last had to shrink.
    shrunk: Option<usize>,
    /// The size to try next. It grows again, since the user's other jobs come and go.
    pub array_size: usize,
}

impl<'a> Submitter<'a> {
    pub fn new(slurm: &'a Slurm, round: &'a Round<'a>) -> Self {
        let options = Vec::from_iter(slurm.options.iter().map(|option| option.0.as_str()));
        let variable = |name: &str| round.job.env.get(name).cloned().or(std::env::var(name).ok());
        let clusters = Clusters::chosen(&options, variable);
        let array_size =
            clusters.largest_array().min(slurm.array_size.map_or(usize::MAX, usize::from));
        Self { slurm, round, clusters, largest: array_size, shrunk: None, array_size }
    }

    /// Queues as many of the attempts as Slurm takes, from the first on, and leaves the rest.
    pub fn submit(&mut self, attempts: &mut Vec<Attempt>) -> Result<Vec<Task>, String> {
        let (mut size, mut refusals) = (attempts.len(), 0);
        let mut backoff = Backoff::new(self.slurm, self.round);
        let array = loop {
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
            let name = format!("mpdem-{now:x}-{:x}", std::process::id());
            let array = Array { name, clusters: self.clusters.clone() };
            let Err(error) = call(&mut self.sbatch(&array, &attempts[..size])?) else {
                break array;
            };
            // The controller may have taken the array, and only its answer was lost.
            let queue = match is_outage(&error) {
                true => backoff.insist(|| Queue::read([&array]))?,
                false => Queue::read([&array]).unwrap_or_default(),
            };
            if !queue.is_empty() {
                break array;
            }
            if is_outage(&error) || (size == 1 && QUEUE_IS_FULL.iter().any(|it| error.contains(it)))
            {
                backoff.bear(error)?;
                continue;
            }
            refusals += 1;
            if self.round.stopped() || (refusals > 2 && size == 1) {
                attempts.drain(..).for_each(|attempt| attempt.discard());
                return Err(error);
            }
            match refusals {
                1 => backoff.pause(),
                _ => size = self.shrunk.filter(|&it| it < size).unwrap_or((size / 2).max(1)),
            }
        };
        if size == attempts.len() {
            self.array_size = self.largest.min(2 * self.array_size);
        } else {
            self.array_size = size;
            if self.shrunk.replace(size) != Some(size) {
                notice(&format!(
                    "a larger array was refused, so this has {size} tasks; `array_size` caps it"
                ));
            }
        }
        let task =
            |(index, attempt)| Task { attempt, array: array.clone(), index, gone_since: None };
        Ok(attempts.drain(..size).enumerate().map(task).collect())
    }

    /// Writes the array's files, and returns the command that submits it.
    fn sbatch(&self, array: &Array, attempts: &[Attempt]) -> Result<Command, String> {
        let (job, work, name) = (self.round.job, self.round.work, &array.name);
        let mut folders = String::new();
        for (index, attempt) in attempts.iter().enumerate() {
            Task::assign(attempt, array, index)?;
            folders += &format!("{}\n", attempt.folder.file_name().unwrap_or_default().display());
        }
        let (list, script) = (work.join(format!("{name}.runs")), work.join("task.bash"));
        write(&list, folders.as_bytes())?;
        write(&script, include_bytes!("task.bash"))?;
        let throttle = job.parallel.map(|cap| format!("%{cap}")).unwrap_or_default();
        let limit = job.timeout.map(|limit| limit.as_secs_f64().to_string()).unwrap_or_default();
        let mut sbatch = Command::new("sbatch");
        // The last of two options counts: the user may move Slurm's own log, but not rename the array.
        sbatch.current_dir(work).envs(&job.env);
        sbatch.args([format!("--output={name}.log"), "--open-mode=append".into()]);
        // A requeued task would start in a folder that is no longer fresh.
        sbatch.arg("--no-requeue").args(self.slurm.options.iter().map(|option| &option.0));
        sbatch.args(array.clusters.option()).arg(format!("--job-name={name}"));
        sbatch.arg(format!("--array=0-{}{throttle}", attempts.len() - 1));
        sbatch.arg(script).arg(list).arg(limit);
        Ok(sbatch)
    }
}
