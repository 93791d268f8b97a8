//! Ctrl-C and SIGTERM. While costly runs are being made, the first signal asks for an orderly
//! stop. At any other time, and the second time, a signal ends the process at once.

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

/// Catches one signal for as long as it lives.
pub struct Interrupt(());

impl Interrupt {
    pub fn catch() -> Self {
        DEADLY.store(false, SeqCst);
        Self(())
    }

    pub fn came(&self) -> bool {
        DEADLY.load(SeqCst)
    }
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        DEADLY.store(true, SeqCst);
    }
}
