//! How a motion rises and dies away.

use super::{Parameter, Parameters};

/// A factor on a motion that changes with time, and peaks at 1.
#[derive(Clone, Debug)]
pub struct Envelope {
    form: Form,
    pub(super) parameters: Parameters,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Jennings,
    DoubleExponential,
}

impl Envelope {
    /// (t / `rise`)², then 1 until the time `hold`, then exp(-`decay` (t - `hold`)).
    pub fn jennings(
        rise: impl Into<Parameter>,
        hold: impl Into<Parameter>,
        decay: impl Into<Parameter>,
    ) -> Self {
        let parameters =
            vec![("rise", rise.into()), ("hold", hold.into()), ("decay", decay.into())];
        Self { form: Form::Jennings, parameters }
    }

    /// exp(-`a` t) - exp(-`b` t), scaled to a peak of 1.
    pub fn double_exponential(a: impl Into<Parameter>, b: impl Into<Parameter>) -> Self {
        Self { form: Form::DoubleExponential, parameters: vec![("a", a.into()), ("b", b.into())] }
    }

    pub(super) fn name(&self) -> &'static str {
        if self.form == Form::Jennings { "Jennings" } else { "DoubleExponential" }
    }

    /// What makes these usual values of its parameters meaningless, if anything does.
    pub(super) fn fault(&self, values: &[f64]) -> Option<&'static str> {
        (self.form == Form::Jennings && values[1] < values[0]).then_some(
            "`hold` is the time at which the strong part ends, so it must not be before `rise`",
        )
    }

    /// Its value at a time, for these values of its parameters.
    pub(super) fn at(&self, values: &[f64], time: f64) -> f64 {
        match self.form {
            Form::Jennings if time < values[0] => (time / values[0]).powi(2),
            Form::Jennings => (-values[2] * (time - values[1].max(values[0])).max(0.0)).exp(),
            Form::DoubleExponential => {
                let slow = values[0].min(values[1]);
                let gap = (values[0] - values[1]).abs().max(1e-9 * slow);
                let shape = |time: f64| -(-slow * time).exp() * (-gap * time).exp_m1();
                shape(time) / shape((gap / slow).ln_1p() / gap)
            }
        }
    }
}
