//! Ctrl-C and SIGTERM. While costly runs are being made, the first signal asks for an orderly
//! stop. At any other time, and the second time, a signal ends the process at once. A program that
//! embeds the runner keeps its signals, and sets a flag instead.

use std::sync::{
    Arc, LazyLock,
    atomic::{AtomicBool, Ordering::SeqCst},
};

use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};

/// Whether a signal has its usual effect. The first signal sets it.
static DEADLY: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let deadly = Arc::new(AtomicBool::new(true));
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal just kills, which the records survive too.
        let _ = flag::register_conditional_default(signal, Arc::clone(&deadly))
            .and_then(|_| flag::register(signal, Arc::clone(&deadly)));
    }
    deadly
});

/// What asks a study to stop.
#[derive(Clone, Copy)]
pub enum Stop<'a> {
    Signal,
    Flag(&'a AtomicBool),
}

impl<'a> Stop<'a> {
    pub(super) fn catch(self) -> Interrupt<'a> {
        if let Self::Signal = self {
            DEADLY.store(false, SeqCst);
        }
        Interrupt(self)
    }

    pub fn is_flagged(self) -> bool {
        matches!(self, Self::Flag(flag) if flag.load(SeqCst))
    }
}

/// Catches one signal for as long as it lives, or watches the flag.
pub(super) struct Interrupt<'a>(Stop<'a>);

impl Interrupt<'_> {
    pub fn came(&self) -> bool {
        match self.0 {
            Stop::Signal => DEADLY.load(SeqCst),
            flag => flag.is_flagged(),
        }
    }
}

impl Drop for Interrupt<'_> {
    fn drop(&mut self) {
        if let Stop::Signal = self.0 {
            DEADLY.store(true, SeqCst);
        }
    }
}
