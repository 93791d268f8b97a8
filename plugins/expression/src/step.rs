//! One operation of a compiled formula.

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Constant(f64),
    Input(usize),
    /// The value of an earlier formula.
    Formula(usize),
    Unary(fn(&mut [f64])),
    Binary(fn(&mut [f64], &[f64])),
    /// `if(condition, a, b)`. The branch not taken may be NaN.
    Choose,
}

impl Step {
    /// How many columns it takes from the stack. It leaves one.
    pub fn operands(self) -> usize {
        match self {
            Self::Constant(_) | Self::Input(_) | Self::Formula(_) => 0,
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
            Self::Choose => 3,
        }
    }
}
