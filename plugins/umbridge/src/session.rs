//! Making a batch of runs on a server, so that only what the model does can fail a run.

use std::collections::VecDeque;
use std::io::Write;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use mpdem_plugin::{Batch, Output};

use crate::backlog::{Backlog, Request};
use crate::client::{Client, Fault, Outage, PROMPT};

/// So many losses of one run are no chance.
const MOST_LOSSES: u32 = 3;
const STOP_INTERVAL: Duration = Duration::from_millis(50);

type Vectors = Vec<Vec<f64>>;
type Reply = (u64, Result<Vec<f64>, Fault>);

/// How runs are asked for.
pub(crate) struct Settings {
    /// The inputs and the motions, in the server's order.
    pub(crate) inputs: Vec<String>,
    pub parallel: usize,
    pub timeout: Option<Duration>,
    pub retries: u32,
    pub patience: Duration,
}

/// What is known of the server from one batch to the next.
pub(crate) struct Session {
    client: Client,
    settings: Settings,
    /// The sizes of the input vectors. A load balancer starts a job to tell them.
    sizes: Option<Vec<usize>>,
    backlog: Backlog,
    sender: Sender<Reply>,
    replies: Receiver<Reply>,
    /// An input that the model has answered.
    answered: Option<Vectors>,
}

/// What has gone wrong with one run.
#[derive(Clone, Default)]
struct Mishaps {
    failures: u32,
    losses: u32,
    /// Losses in which the server went down with no other run in it.
    crashes: u32,
    /// Losses in which the server stayed up.
    cuts: u32,
}

struct Round<'a> {
    session: &'a mut Session,
    batch: &'a Batch<'a>,
    sizes: Vec<usize>,
    waiting: VecDeque<usize>,
    mishaps: Vec<Mishaps>,
    /// Whether the run under way must have the server to itself.
    isolating: bool,
    /// Whether a request has been sent, since the last answer, to see if a worker is free.
    probing: bool,
    /// When the server was last seen to be back, and from what.
    recovered: Option<(Instant, Outage)>,
    /// Why no more is sent. The runs under way are paid for, and may still finish.
    fault: Option<String>,
}

/// A request cannot be interrupted, so each has a thread that is left behind after a stop.
fn unless_stopped<T: Send + 'static>(
    batch: &Batch,
    client: &Client,
    ask: impl FnOnce(&Client) -> T + Send + 'static,
) -> Result<Option<T>, String> {
    let ((sender, answer), own) = (mpsc::channel(), client.clone());
    spawn(move || drop(sender.send(ask(&own))))?;
    let mut silent_since = Some(Instant::now());
    while !batch.stopped() {
        match answer.recv_timeout(STOP_INTERVAL) {
            Err(RecvTimeoutError::Timeout) => {}
            answer => return answer.map(Some).map_err(|error| error.to_string()),
        }
        if silent_since.take_if(|since| since.elapsed() > PROMPT).is_some() {
            // A closed log must not end the study.
            let _ = writeln!(std::io::stderr(), "UM-Bridge: waiting for {} to answer", client.url);
        }
    }
    Ok(None)
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), String> {
    let thread = std::thread::Builder::new().spawn(work);
    thread.map(drop).map_err(|error| format!("cannot start a thread: {error}; lower `parallel`"))
}

fn all_outputs(batch: &Batch) -> usize {
    batch.description().outputs.iter().map(Output::width).sum()
}

impl Session {
    pub fn new(client: Client, settings: Settings) -> Self {
        let (sender, replies) = mpsc::channel();
        let backlog = Backlog::default();
        Self { client, settings, sizes: None, backlog, sender, replies, answered: None }
    }

    pub fn evaluate(&mut self, batch: &Batch) -> Result<(), String> {
        if self.sizes.is_none() {
            self.sizes = self.checked_sizes(batch)?;
        }
        let Some(sizes) = self.sizes.clone() else { return Ok(()) };
        self.backlog.abandon_all();
        let mut round = Round {
            session: self,
            batch,
            sizes,
            waiting: (0..batch.len()).collect(),
            mishaps: vec![Mishaps::default(); batch.len()],
            isolating: false,
            probing: false,
            recovered: None,
            fault: None,
        };
        round.run()?;
        round.fault.map_or(Ok(()), Err)
    }

    /// The sizes of the server's input vectors, once they are seen to fit the study's names.
    fn checked_sizes(&self, batch: &Batch) -> Result<Option<Vec<usize>>, String> {
        let patience = self.settings.patience;
        let sizes = unless_stopped(batch, &self.client, move |client| client.sizes(patience))?;
        let Some((inputs, outputs)) = sizes.transpose()? else { return Ok(None) };
        let sides = [
            (
                "inputs",
                &inputs,
                batch.description().input_width() + batch.description().noise_width(),
            ),
            ("outputs", &outputs, all_outputs(batch)),
        ];
        for (side, sizes, named) in sides {
            if sizes.iter().copied().fold(0, usize::saturating_add) != named {
                return Err(format!(
                    "`{side}` names {named} numbers, but the server's vectors have the sizes {sizes:?}"
                ));
            }
        }
        Ok(Some(inputs))
    }

    fn send(&mut self, run: Option<usize>, input: Vectors) -> Result<(), String> {
        let id = self.backlog.add(run, Instant::now());
        let (client, sender) = (self.client.clone(), self.sender.clone());
        spawn(move || drop(sender.send((id, client.evaluate(&input)))))
    }
}

impl Round<'_> {
    fn run(&mut self) -> Result<(), String> {
        while !self.batch.stopped() {
            self.send_waiting()?;
            if self.session.backlog.wanted() == 0 {
                break;
            }
            let mut reply = self.session.replies.recv_timeout(STOP_INTERVAL).ok();
            while let Some(arrived) = reply {
                self.receive(arrived)?;
                reply = self.session.replies.try_recv().ok();
            }
            if let Some(limit) = self.session.settings.timeout {
                self.watch_the_time(limit)?;
            }
        }
        Ok(())
    }

    fn input(&self, run: usize) -> Vectors {
        let (description, row) = (self.batch.description(), self.batch.run(run));
        let is_signal = |name: &str| description.signals.iter().any(|signal| signal.name == name);
        let named = self.session.settings.inputs.iter();
        let mut values = named
            .flat_map(
                |name| if is_signal(name) { row.signal(name).values() } else { row.vector(name) },
            )
            .copied();
        self.sizes.iter().map(|&size| values.by_ref().take(size).collect()).collect()
    }

    fn send_waiting(&mut self) -> Result<(), String> {
        while let Some(&run) = self.waiting.front().filter(|_| self.fault.is_none()) {
            // Of the runs that went down with the server twice, one may be the cause.
            let Mishaps { losses, cuts, .. } = self.mishaps[run];
            let (suspect, under_way) = (losses - cuts > 1, self.session.backlog.wanted());
            let most = if suspect || self.isolating { 1 } else { self.session.settings.parallel };
            if under_way >= most {
                break;
            }
            self.isolating = suspect;
            self.waiting.pop_front();
            self.session.send(Some(run), self.input(run))?;
        }
        Ok(())
    }

    fn receive(&mut self, (id, answer): Reply) -> Result<(), String> {
        let answered = matches!(answer, Ok(_) | Err(Fault::Model(_)));
        self.probing = false;
        let request = self.session.backlog.remove(id, answered, Instant::now());
        let Some(request @ Request { run: Some(run), .. }) = request else { return Ok(()) };
        match answer {
            Ok(values) => {
                self.session.answered = Some(self.input(run));
                self.finish(run, &values);
            }
            Err(Fault::Model(cause)) => self.fail(run, cause),
            Err(Fault::Refused(cause)) => self.fault = Some(cause),
            Err(Fault::Unreachable(cause)) => self.lose(run, request.sent, request.alone, cause)?,
        }
        Ok(())
    }

    fn finish(&self, run: usize, values: &[f64]) {
        let (given, declared) = (values.len(), all_outputs(self.batch));
        if given != declared {
            return self
                .batch
                .fail(run, format!("the model returned {given} numbers, not {declared}"));
        }
        let outputs = self.batch.description().outputs.iter();
        let wanted = outputs.flat_map(|output| std::iter::repeat_n(output.wanted, output.width()));
        let values =
            values.iter().zip(wanted).filter_map(|(&value, wanted)| wanted.then_some(value));
        self.batch.finish(run, &Vec::from_iter(values));
    }

    fn fail(&mut self, run: usize, cause: String) {
        self.mishaps[run].failures += 1;
        match self.mishaps[run].failures > self.session.settings.retries {
            true => self.batch.fail(run, cause),
            false => self.waiting.push_front(run),
        }
    }

    /// Waits for the server, and asks again for a run whose request was lost.
    fn lose(
        &mut self,
        run: usize,
        sent: Instant,
        alone: bool,
        cause: String,
    ) -> Result<(), String> {
        if self.fault.is_some() {
            return Ok(());
        }
        let (client, patience) = (&self.session.client, self.session.settings.patience);
        // The other requests of the same outage need no wait of their own.
        if self.recovered.is_none_or(|(when, _)| when < sent) {
            let outage = unless_stopped(self.batch, client, move |client| client.outage(patience))?;
            self.recovered = outage.map(|outage| (Instant::now(), outage));
        }
        let Some((_, outage)) = self.recovered else { return Ok(()) };
        let (mishaps, url) = (&mut self.mishaps[run], &client.url);
        mishaps.losses += 1;
        mishaps.crashes += u32::from(outage == Outage::Passed && alone);
        mishaps.cuts += u32::from(outage == Outage::None);
        if outage == Outage::Lasting {
            self.fault = Some(format!("lost the server at {url}: {cause}; start it again"));
        } else if mishaps.cuts == MOST_LOSSES {
            self.fault = Some(format!(
                "a request was cut off {MOST_LOSSES} times while the server at {url} stayed up: \
                 {cause}; look at the time limits of any proxy, and at a load balancer's jobs"
            ));
        } else if mishaps.crashes == MOST_LOSSES {
            let cause =
                format!("the server was lost {MOST_LOSSES} times during this run alone: {cause}");
            self.batch.fail(run, cause);
        } else {
            self.waiting.push_front(run);
        }
        Ok(())
    }

    /// Fails the runs that have had their time, and finds out whether those that wait ever will.
    fn watch_the_time(&mut self, limit: Duration) -> Result<(), String> {
        while let Some(run) = self.session.backlog.abandon_overdue(limit, Instant::now()) {
            // A machine that loses its power closes no connection.
            match unless_stopped(self.batch, &self.session.client, Client::can_be_reached)? {
                None => return Ok(()),
                Some(Err(cause)) => self.lose(run, Instant::now(), false, cause)?,
                Some(Ok(())) => {
                    self.fail(run, format!("the request timed out after {} s", limit.as_secs_f64()))
                }
            }
        }
        let Some(stalled) = self.session.backlog.stalled_for(Instant::now()) else { return Ok(()) };
        if !self.probing && stalled > limit.max(Duration::from_secs(1)) {
            self.probing = true;
            if let Some(run) = self.waiting.pop_front() {
                self.session.send(Some(run), self.input(run))?;
            } else if let Some(input) = self.session.answered.clone() {
                self.session.send(None, input)?;
            }
        } else if self.probing && stalled > limit + self.session.settings.patience {
            return Err(self.fault.take().unwrap_or(format!(
                "the server at {} has answered no run for {:.0} s, so runs that never end may hold \
                 all its workers; restart it. If this recurs, set `parallel: 1`, which shows the \
                 run at fault",
                self.session.client.url,
                stalled.as_secs_f64()
            )));
        }
        Ok(())
    }
}
