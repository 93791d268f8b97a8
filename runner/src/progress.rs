//! The progress of a study on stderr: a bar on a terminal, and a line now and then in a log.

use std::{
    io::Write,
    sync::{
        OnceLock,
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressStyle};
use mpdem::Progress;

/// The wait for a log's first line. Each is twice the one before, up to the longest.
const FIRST_WAIT: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub struct Meter {
    /// Drawn from the first news on, so that notes and refusals come before it.
    display: OnceLock<(ProgressBar, Option<Log>)>,
}

/// A thread that writes the state of a hidden bar, whether or not there is news. It ends with its sender.
struct Log(Sender<()>, JoinHandle<()>);

impl Log {
    fn start(bar: ProgressBar) -> Option<Self> {
        let (sender, end) = mpsc::channel();
        let write = move || {
            let mut wait = FIRST_WAIT;
            while end.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let (runs, budget) = (bar.position(), bar.length().unwrap_or(0));
                let (seconds, stage) = (bar.elapsed().as_secs(), bar.message());
                // A closed log must not end the study.
                let _ = writeln!(std::io::stderr(), "{runs}/{budget} runs, {seconds} s: {stage}");
                wait = LONGEST_WAIT.min(2 * wait);
            }
        };
        Some(Self(sender, thread::Builder::new().spawn(write).ok()?))
    }
}

impl Meter {
    pub fn new() -> Self {
        Self { display: OnceLock::new() }
    }

    fn draw(budget: usize) -> (ProgressBar, Option<Log>) {
        let style = ProgressStyle::with_template(
            "[{bar:16}] {pos}/{len} runs, {elapsed}, {eta} left: {wide_msg}",
        );
        let bar = ProgressBar::new(budget as u64)
            .with_style(style.expect("the template is valid").progress_chars("=> "));
        if bar.is_hidden() {
            return (bar.clone(), Log::start(bar));
        }
        bar.enable_steady_tick(Duration::from_millis(200));
        (bar, None)
    }

    pub fn show(&self, progress: Progress) {
        let (bar, _) = self.display.get_or_init(|| Self::draw(progress.budget));
        // Threads report out of order, and a step back would spoil the estimate of the time left.
        bar.update(|state| {
            state.set_len(progress.budget as u64);
            state.set_pos(state.pos().max(progress.runs as u64));
        });
        bar.set_message(progress.stage);
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        let Some((bar, log)) = self.display.take() else { return };
        bar.finish_and_clear();
        // No line may follow the result or an error.
        if let Some(Log(sender, thread)) = log {
            drop(sender);
            let _ = thread.join();
        }
    }
}
