//! Hybrid uncertainty propagation.
