//! The `crash-box` plugin.
