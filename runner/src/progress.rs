//! The progress of a study on stderr: a bar on a terminal, and a line now and then in a log.

use std::{
    io::Write,
    sync::{Mutex, OnceLock},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};
use mpdem::Progress;

const LOG_INTERVAL: Duration = Duration::from_secs(30);

pub struct Meter {
    /// Drawn from the first news on, so that notes and refusals come before it.
    bar: OnceLock<ProgressBar>,
    last_logged: Mutex<Instant>,
}

impl Meter {
    pub fn new() -> Self {
        Self { bar: OnceLock::new(), last_logged: Mutex::new(Instant::now()) }
    }

    fn draw(budget: usize) -> ProgressBar {
        let style = ProgressStyle::with_template(
            "[{bar:16}] {pos}/{len} runs, {elapsed}, {eta} left: {wide_msg}",
        );
        let bar = ProgressBar::new(budget as u64)
            .with_style(style.expect("the template is valid").progress_chars("=> "));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        bar
    }

    pub fn show(&self, progress: Progress) {
        let bar = self.bar.get_or_init(|| Self::draw(progress.budget));
        if !bar.is_hidden() {
            // Threads report out of order, and a step back would spoil the estimate of the time left.
            bar.update(|state| {
                state.set_len(progress.budget as u64);
                state.set_pos(state.pos().max(progress.runs as u64));
            });
            bar.set_message(progress.stage);
        } else if let Ok(mut last) = self.last_logged.try_lock()
            && last.elapsed() >= LOG_INTERVAL
        {
            *last = Instant::now();
            // A closed log must not end the study.
            let _ = writeln!(
                std::io::stderr(),
                "{}/{} runs: {}",
                progress.runs,
                progress.budget,
                progress.stage
            );
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }
}
