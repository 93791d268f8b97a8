//! A motion as a file of a run's folder, in the form that a solver wants.

use std::fmt::Write;
use std::num::NonZeroU32;

use mpdem_plugin::Series;
use serde::Deserialize;

use crate::number;

/// How a motion is written.
#[derive(Debug, Deserialize)]
pub(crate) enum Layout {
    /// One acceleration to a line, as OpenSees' `Path` series reads them.
    Values(Target),
    /// A time and an acceleration to a line.
    Pairs(Target),
    /// The data lines of an Abaqus or CalculiX `*AMPLITUDE`, with four pairs to a line.
    Amplitude(Target),
    /// The points of an LS-DYNA `*DEFINE_CURVE`, in two fields of 20 columns. With an `id`, the whole keyword.
    Curve(Target),
}

/// Where it goes, and in which units.
#[derive(Debug, Deserialize)]
pub(crate) struct Target {
    pub(crate) file: String,
    /// The solver's accelerations for 1 m/s², and its times for 1 s.
    factor: Option<f64>,
    time_factor: Option<f64>,
    /// The number of a curve.
    id: Option<NonZeroU32>,
}

impl Layout {
    pub(crate) fn target(&self) -> &Target {
        let (Self::Values(target)
        | Self::Pairs(target)
        | Self::Amplitude(target)
        | Self::Curve(target)) = self;
        target
    }

    fn factors(&self) -> [f64; 2] {
        [self.target().time_factor, self.target().factor].map(|factor| factor.unwrap_or(1.0))
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        let [time, acceleration] = self.factors();
        if time <= 0.0 || acceleration == 0.0 {
            return Err("`time_factor` must be above 0, and `factor` other than 0".into());
        } else if self.target().id.is_some() && !matches!(self, Self::Curve(_)) {
            return Err("only a `Curve` has an `id`; leave it out".into());
        }
        crate::run_folder::inside_run_folder(&self.target().file)
    }

    /// The pairs to a line, what stands between its numbers, and the width of their fields.
    fn shape(&self) -> (usize, &'static str, usize) {
        match self {
            Self::Values(_) => (1, "", 0),
            Self::Pairs(_) => (1, " ", 0),
            Self::Amplitude(_) => (4, ",", 0),
            Self::Curve(_) => (1, "", 20),
        }
    }

    /// What decides the file's content. Stored records depend on this text.
    pub(crate) fn identity(&self) -> String {
        let id = self.target().id.map_or(String::new(), |id| format!(" {id}"));
        format!("{} {:?} {:?}{id}", self.target().file, self.shape(), self.factors())
    }

    /// The value of the placeholder `{{name.property}}`, in the solver's unit of time.
    pub(crate) fn property(&self, property: &str, motion: Series<'_>) -> Option<f64> {
        // A product of decimal steps picks up rounding digits.
        let time = |time: f64| format!("{:.11e}", time * self.factors()[0]).parse().ok();
        match property {
            "step" => time(motion.step()),
            "duration" => time(motion.duration()),
            "samples" => Some(motion.values().len() as f64),
            _ => None,
        }
    }

    /// The file. Solvers hold a table's last value for ever, so one with times ends on a zero.
    pub(crate) fn write(&self, motion: Series<'_>) -> Vec<u8> {
        /// Eight such numbers and their commas fit a line of CalculiX.
        const ROOM: usize = 15;
        let ((pairs, between, width), [time_factor, factor]) = (self.shape(), self.factors());
        let has_times = !matches!(self, Self::Values(_));
        let values: Vec<f64> =
            motion.values().iter().copied().chain(has_times.then_some(0.0)).collect();
        // The first card gives LCID, SIDR, the factors of both axes and their offsets.
        let card = |id| {
            format!(
                "*KEYWORD\n*DEFINE_CURVE\n{id:>10}{:>10}{:>10.1}{:>10.1}{:>10.1}{:>10.1}\n",
                0, 1.0, 1.0, 0.0, 0.0
            )
        };
        let mut text = self.target().id.map(card).unwrap_or_default();
        for (line, values) in values.chunks(pairs).enumerate() {
            let numbers = (line * pairs..).zip(values).flat_map(|(i, value)| {
                let time = i as f64 * motion.step() * time_factor;
                has_times.then_some(time).into_iter().chain([value * factor + 0.0])
            });
            for (place, value) in numbers.enumerate() {
                let (before, value) =
                    (if place > 0 { between } else { "" }, number::fit(value, ROOM));
                let _ = write!(text, "{before}{:>width$}", value.unwrap_or_default());
            }
            text.push('\n');
        }
        text.extend(self.target().id.map(|_| "*END\n"));
        text.into_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_layout_is_as_its_solver_reads_it() {
        let written = |layout: &str| {
            let layout: Layout = mpdem_text::ron::from_str(layout).unwrap();
            String::from_utf8(layout.write(Series::new(0.5, &[0.0, 1.5, -2.0, 0.25]))).unwrap()
        };
        assert_eq!(written(r#"Values(file: "a")"#), "0.0\n1.5\n-2.0\n0.25\n");
        assert!(written(r#"Pairs(file: "a", factor: 2)"#).ends_with("1.5 0.5\n2.0 0.0\n"));
        assert_eq!(
            written(r#"Amplitude(file: "a")"#),
            "0.0,0.0,0.5,1.5,1.0,-2.0,1.5,0.25\n2.0,0.0\n"
        );
        let curve = written(r#"Curve(file: "a", time_factor: 1000)"#);
        assert_eq!(curve.lines().nth(2), Some("              1000.0                -2.0"));
        let head = "*KEYWORD\n*DEFINE_CURVE\n        17         0       1.0       1.0       0.0       0.0\n";
        assert_eq!(
            written(r#"Curve(file: "a", time_factor: 1000, id: 17)"#),
            format!("{head}{curve}*END\n")
        );
    }
}
