//! The requests that the server has not answered, and since when each is known to be at work.
//!
//! The protocol cannot cancel a request, nor tell a running one from one that waits for a worker.
//! But servers take requests in turn: one has a worker once none is ahead of it, or once a later
//! one has been answered. Only from then on does its time count against the model.

use std::time::{Duration, Instant};

/// Requests that are sent closer together than this may arrive in either order.
const JITTER: Duration = Duration::from_millis(250);

pub(crate) struct Request {
    id: u64,
    /// The run that it is for, unless its answer is no longer wanted.
    pub run: Option<usize>,
    pub sent: Instant,
    /// Whether no other run was asked for during its life.
    pub alone: bool,
    at_work_since: Option<Instant>,
}

#[derive(Default)]
pub(crate) struct Backlog {
    requests: Vec<Request>,
    count: u64,
    last_answer: Option<Instant>,
}

impl Backlog {
    /// Notes a request, and returns its number.
    pub fn add(&mut self, run: Option<usize>, now: Instant) -> u64 {
        let alone = self.wanted() == 0;
        self.requests.iter_mut().for_each(|request| request.alone = false);
        self.count += 1;
        self.requests.push(Request { id: self.count, run, sent: now, alone, at_work_since: None });
        self.count
    }

    /// How many answers are still wanted.
    pub fn wanted(&self) -> usize {
        self.requests.iter().filter(|request| request.run.is_some()).count()
    }

    /// Takes out a request that has ended, with the model's answer or without.
    pub fn remove(&mut self, id: u64, answered: bool, now: Instant) -> Option<Request> {
        let request = self.requests.remove(self.requests.iter().position(|it| it.id == id)?);
        self.last_answer = Some(now);
        for earlier in
            self.requests.iter_mut().filter(|it| answered && it.sent + JITTER <= request.sent)
        {
            earlier.at_work_since.get_or_insert(now);
        }
        Some(request)
    }

    /// Stops waiting for the answers. The requests stay, since they still hold their workers.
    pub fn abandon_all(&mut self) {
        self.requests.iter_mut().for_each(|request| request.run = None);
    }

    /// Abandons a request that has been at work for `limit`, and returns its run.
    pub fn abandon_overdue(&mut self, limit: Duration, now: Instant) -> Option<usize> {
        let second_sent = self.requests.get(1).map_or(now, |second| second.sent);
        if let Some(first) = self.requests.first_mut().filter(|it| it.sent + JITTER <= second_sent)
        {
            first
                .at_work_since
                .get_or_insert(first.sent.max(self.last_answer.unwrap_or(first.sent)));
        }
        let overdue =
            |it: &&mut Request| it.at_work_since.is_some_and(|since| since + limit <= now);
        self.requests.iter_mut().filter(overdue).find_map(|request| request.run.take())
    }

    /// For how long nothing has happened, if no wanted request is known to be at work.
    pub fn stalled_for(&self, now: Instant) -> Option<Duration> {
        let at_work = self.requests.iter().any(|it| it.run.is_some() && it.at_work_since.is_some());
        let last_event =
            self.requests.last()?.sent.max(self.last_answer.unwrap_or(self.requests[0].sent));
        (!at_work && self.wanted() > 0).then(|| now - last_event)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_counts_only_once_a_request_must_have_a_worker() {
        let (start, limit) = (Instant::now(), Duration::from_secs(10));
        let at = |seconds| start + Duration::from_secs(seconds);
        let mut backlog = Backlog::default();
        let [first, _] = [0, 1].map(|run| backlog.add(Some(run), at(0)));
        // Either may be waiting for the other.
        assert_eq!(backlog.abandon_overdue(limit, at(50)), None);
        assert_eq!(backlog.stalled_for(at(50)), Some(Duration::from_secs(50)));
        backlog.remove(first, true, at(50));
        assert_eq!([59, 60].map(|time| backlog.abandon_overdue(limit, at(time))), [None, Some(1)]);

        // The abandoned request may hold the only worker, until a later one is answered.
        backlog.add(Some(2), at(60));
        assert_eq!(backlog.abandon_overdue(limit, at(90)), None);
        let later = backlog.add(None, at(90));
        backlog.remove(later, true, at(91));
        assert_eq!(
            [100, 101].map(|time| backlog.abandon_overdue(limit, at(time))),
            [None, Some(2)]
        );
    }
}
