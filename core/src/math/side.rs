//! The two ends of a range.

/// An end of a response's range: the low one makes the upper CDF, the high one the lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Low,
    High,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Low, Self::High];

    pub(crate) fn sign(self) -> f64 {
        if self == Self::Low { -1.0 } else { 1.0 }
    }

    pub(crate) fn opposite(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// The one of two values that lies farther to this side.
    pub(crate) fn farther(self, a: f64, b: f64) -> f64 {
        if self == Self::Low { a.min(b) } else { a.max(b) }
    }
}
