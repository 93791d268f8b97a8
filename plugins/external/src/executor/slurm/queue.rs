//! What `squeue` says of each task.

use std::collections::HashMap;

use super::cluster::own_jobs;
use super::task::{Array, Fate};
use crate::round::Ending;

/// Reasons for pending that no wait removes: the job asks for what it may not have.
const NEVER: [&str; 14] = [
    "PartitionTimeLimit",
    "PartitionNodeLimit",
    "PartitionConfig",
    "BadConstraints",
    "DependencyNeverSatisfied",
    "InvalidAccount",
    "InvalidQOS",
    "AccountNotAllowed",
    "QOSNotAllowed",
    "MaxMemPerLimit",
    // Slurm words it so for an account, a QOS or a group.
    "permitted to use this partition",
    // As in QOSMaxWallDurationPerJobLimit, AssocMaxMemPerNode and QOSMinCpuNotSatisfied.
    "PerJob",
    "PerNode",
    "QOSMin",
];

/// What the controller knows of a task.
#[derive(Debug, PartialEq)]
pub(super) enum State {
    /// With Slurm's reason, and whether that rules out a start.
    Pending {
        reason: String,
        for_ever: bool,
    },
    Running,
    /// The script ended by itself, or so long ago that Slurm has forgotten it.
    Gone,
    Over(Fate),
}

#[derive(Clone)]
struct Entry {
    state: String,
    /// Chosen for preemption, though its script may have ended in the grace time.
    preempted: bool,
    partitions: usize,
    reason: String,
}

#[derive(Default)]
pub(super) struct Queue(HashMap<(String, usize), Entry>);

impl Queue {
    pub fn read<'a>(arrays: impl IntoIterator<Item = &'a Array>) -> Result<Self, String> {
        const FORMAT: &str =
            "--Format=Name:0|,ArrayTaskID:0|,State:0|,PreemptTime:0|,Partition:0|,Reason:0";
        let mut queue = Self::default();
        for Array { name, clusters } in arrays {
            let options = ["--noheader", "--array", "--all", "--states=all", FORMAT];
            let mut arguments = Vec::from(options.map(String::from));
            arguments.extend([own_jobs(), format!("--name={name}")]);
            queue.add(&clusters.call("squeue", &arguments)?);
        }
        Ok(queue)
    }

    /// Tasks that were cancelled while pending stay folded, as in `3-5,9%2`.
    fn add(&mut self, listing: &str) {
        for line in listing.lines() {
            let fields = Vec::from_iter(line.splitn(6, '|').map(str::trim));
            let [array, indices, state, preempted, partitions, reason] = fields[..] else {
                continue;
            };
            let entry = Entry {
                state: state.into(),
                preempted: preempted.contains(|c: char| c.is_ascii_digit()),
                partitions: partitions.split(',').count(),
                reason: reason.into(),
            };
            for range in indices.split('%').next().unwrap_or_default().split(',') {
                let (first, last) = range.split_once('-').unwrap_or((range, range));
                if let (Ok(first), Ok(last)) = (first.parse::<usize>(), last.parse()) {
                    self.0.extend((first..=last).map(|i| ((array.into(), i), entry.clone())));
                }
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn state(&self, array: &Array, index: usize) -> State {
        let Some(entry) = self.0.get(&(array.name.clone(), index)) else { return State::Gone };
        let ended = format!("Slurm ended the job as {}", entry.state);
        State::Over(match entry.state.as_str() {
            "PENDING" => {
                // Among several partitions, the reason may hold for one only.
                let for_ever = entry.partitions == 1
                    && NEVER.iter().any(|it| entry.reason.replace('_', " ").contains(it));
                return State::Pending { reason: entry.reason.clone(), for_ever };
            }
            "PREEMPTED" => Fate::Preempted,
            "COMPLETED" | "CANCELLED" | "FAILED" | "TIMEOUT" if entry.preempted => Fate::Preempted,
            "COMPLETED" => return State::Gone,
            // The run needed more than the study allows it.
            "TIMEOUT" | "OUT_OF_MEMORY" => Fate::Ended(Ending::Aborted(ended)),
            // The script exits with 0 whatever the command does, so FAILED is not the run's doing.
            "CANCELLED" | "FAILED" | "NODE_FAIL" | "BOOT_FAIL" | "DEADLINE" => Fate::Lost(ended),
            _ => return State::Running,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_reason_that_no_wait_removes_rules_out_a_start() {
        let array = Array { name: "a".into(), clusters: Default::default() };
        let never = [
            "AssocMaxMemPerNode",
            "QOSMaxGRESPerNode",
            "Job's account not permitted to use this partition (p allows x not y)",
            "Job's_QOS_not_permitted_to_use_this_partition_(p_denies_x_including_x)",
            "uid 7 not in group permitted to use this partition (p). groups allowed: x",
        ];
        let passing = ["Resources", "QOSMaxNodePerUserLimit", "AssocMaxJobsLimit", "PartitionDown"];
        for reason in never.into_iter().chain(passing) {
            let mut queue = Queue::default();
            queue.add(&format!("a|0|PENDING|N/A|p|{reason}"));
            assert_eq!(
                queue.state(&array, 0),
                State::Pending { reason: reason.into(), for_ever: never.contains(&reason) }
            );
        }
    }

    #[test]
    fn the_queue_tells_each_task_apart() {
        let mut queue = Queue::default();
        queue.add(
            "CLUSTER: other
             a|0|RUNNING|N/A|p|None
             a|1|COMPLETED|N/A|p|None
             a|2|OUT_OF_MEMORY|N/A|p|OutOfMemory
             b|3|PENDING|N/A|p|Priority
             a|4-5,8%2|CANCELLED|N/A|p|None
             a|6|COMPLETED|2026-01-01T00:00:00|p|None
             a|7|PENDING|N/A|p|QOSMaxCpuPerJobLimit
             a|9|PENDING|N/A|p,q|PartitionTimeLimit",
        );
        let array = Array { name: "a".into(), clusters: Default::default() };
        let state = |index| queue.state(&array, index);
        assert_eq!([state(0), state(1), state(3)], [State::Running, State::Gone, State::Gone]);
        assert!(matches!(state(2), State::Over(Fate::Ended(Ending::Aborted(_)))));
        for index in [4, 5, 8] {
            assert_eq!(
                state(index),
                State::Over(Fate::Lost("Slurm ended the job as CANCELLED".into()))
            );
        }
        assert_eq!(state(6), State::Over(Fate::Preempted));
        assert!(matches!(state(7), State::Pending { for_ever: true, .. }));
        assert!(matches!(state(9), State::Pending { for_ever: false, .. }));
    }
}
