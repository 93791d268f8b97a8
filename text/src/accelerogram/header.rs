//! What the lines above an accelerogram's numbers state. Whatever looks like a step, a rate or a unit and is not
//! understood is refused, since a study's own would otherwise take its place.

use super::lines::Line;
use super::units::{GAL, Unit, mentions, words};
use crate::{TextError, excerpt};

pub(super) const NO_ACCELERATIONS: &str =
    "it holds velocities or displacements; name the file of accelerations";
pub(super) const SPECTRUM: &str =
    "it holds a spectrum, and no accelerations in time; name the file of the accelerogram";

pub(super) const FACTOR: &str =
    "its unit has a factor; multiply the samples by it, and state the unit alone";

const COUNTS: [&str; 7] = [
    "npts",
    "ndata",
    "number of data",
    "number of points",
    "number of samples",
    "nsamples",
    "num samples",
];
const STEPS: [&str; 14] = [
    "dt",
    "δt",
    "delta t",
    "deltat",
    "time step",
    "timestep",
    "time increment",
    "time interval",
    "sampling interval",
    "sample interval",
    "sampling period",
    "sample period",
    "sampling time",
    "sample spacing",
];
const RATES: [&str; 9] = [
    "sampling rate",
    "sample rate",
    "samplerate",
    "sampling frequency",
    "sample frequency",
    "sampling freq",
    "fs",
    "sps",
    "samples per second",
];
/// Words that name a step or a rate only beside its unit, or at the head of a line.
const LOOSE: [&str; 9] =
    ["step", "delta", "interval", "spacing", "increment", "spaced", "rate", "sampled", "sampling"];
/// Lines with these words give frequencies, times and sizes that are not those of the samples.
const ASIDES: [&str; 23] = [
    "damp", "filter", "pass", "cut", "corner", "natural", "hp", "lp", "nyquist", "dominant",
    "period", "pga", "pgv", "pgd", "peak", "max", "rms", "duration", "length", "initial", "shear",
    "vs30", "range",
];

#[derive(Default)]
pub(super) struct Header {
    pub format: Option<&'static str>,
    pub count: Option<usize>,
    pub step: Option<f64>,
    pub unit: Option<f64>,
    /// The size in s of the unit of a column of times.
    pub time_unit: Option<f64>,
    /// What one count of the instrument is in `unit`, if the samples are counts.
    pub per_count: Option<f64>,
    pub origin: Option<String>,
    /// The peaks that it gives, each with its unit.
    pub peaks: Vec<(f64, f64)>,
    /// Lines that seem to give a step or a rate and are not understood, each with its numbers.
    pub unclear: Vec<(usize, Vec<f64>)>,
    /// A line that speaks of velocities or displacements, one of a spectrum, and one of a factor on the samples.
    pub motion: Option<usize>,
    pub spectrum: Option<usize>,
    pub factor: Option<usize>,
    /// All its numbers.
    pub numbers: Vec<f64>,
}

/// The number that a word begins with, which may be a fraction, and the rest of it.
fn number(word: &str) -> Option<(f64, &str)> {
    fn plain(word: &str) -> Option<(f64, &str)> {
        let most =
            word.find(|c: char| !c.is_ascii_digit() && !".e+-".contains(c)).unwrap_or(word.len());
        let read = |end: usize| {
            Some((word[..end].parse().ok().filter(|x: &f64| x.is_finite())?, &word[end..]))
        };
        (1..=most.min(32)).rev().find_map(read)
    }
    let (value, rest) = plain(word)?;
    Some(
        rest.strip_prefix('/')
            .and_then(plain)
            .map_or((value, rest), |(under, rest)| (value / under, rest)),
    )
}

/// One line, in lower case.
struct Statement<'a> {
    line: usize,
    text: &'a str,
    words: Vec<&'a str>,
    units: Vec<(usize, Unit)>,
}

impl Statement<'_> {
    /// The place of the first word after one of some keys.
    fn after(&self, keys: &[&str]) -> Option<usize> {
        keys.iter().find_map(|key| {
            let key = Vec::from_iter(key.split(' '));
            self.words.windows(key.len()).position(|some| some == key).map(|at| at + key.len())
        })
    }

    fn has(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.text.contains(part))
    }

    fn is_aside(&self) -> bool {
        self.words.iter().any(|word| {
            ASIDES
                .iter()
                .any(|aside| word.starts_with(aside) || aside.len() > 3 && word.contains(aside))
        })
    }

    fn numbers(&self) -> Vec<f64> {
        self.words.iter().filter_map(|word| Some(number(word)?.0)).collect()
    }

    fn follows_a_number(&self, at: usize) -> bool {
        at > 0 && number(self.words[at - 1]).is_some_and(|found| found.1.is_empty())
    }

    /// The number at a place, which only its unit and small words may stand before, and that unit.
    fn value(&self, place: usize) -> Option<(f64, Option<Unit>)> {
        let rest = self.words.get(place..)?;
        let is_small =
            |word: &&&str| ["of", "at", "is", "in"].contains(word) || Unit::named(word).is_some();
        let at = rest.iter().take_while(is_small).count();
        let (value, attached) = number(rest.get(at)?)?;
        let next = rest.get(at + 1).copied().unwrap_or_default();
        // A sum or a product is not worked out.
        if next.starts_with(['/', '*', '×', '^'])
            || next == "x"
            || !["", "."].contains(&attached) && Unit::named(attached).is_none()
        {
            return None;
        }
        let named =
            [attached, next].into_iter().chain(rest[..at].iter().copied()).filter_map(Unit::named);
        Some((
            value,
            named.into_iter().find(|unit| matches!(unit, Unit::Time(_) | Unit::Frequency(_))),
        ))
    }

    /// The step that it gives by name, as a time or as a rate.
    fn step(&self) -> Option<f64> {
        let of = |keys: &[&str], usual: Unit| {
            let (value, unit) = self.value(self.after(keys)?)?;
            Some(in_seconds(value, unit.unwrap_or(usual)))
        };
        of(&STEPS, Unit::Time(1.0))
            .or(of(&RATES, Unit::Frequency(1.0)))
            .or(self.numbers_before_names().map(|both| both.1))
    }

    /// The same in looser words, or as nothing but a number and its unit.
    fn loose_step(&self) -> Option<f64> {
        let rate = self.after(&["sps", "samples/s", "samples/sec", "samples per"]).and_then(|_| {
            let at = self
                .words
                .iter()
                .position(|word| word.starts_with("sps") || word.starts_with("samples"))?;
            Some(number(self.words[at.checked_sub(1)?])?.0.recip())
        });
        let place = self
            .after(&LOOSE)
            .or((self.words.len() <= 2).then_some(0))
            .filter(|_| !self.is_aside());
        let named = place.and_then(|place| match self.value(place)? {
            (value, Some(Unit::Time(size))) if place > 0 || value * size < 1.0 => {
                Some(value * size)
            }
            (value, Some(unit @ Unit::Frequency(_))) if place > 0 => Some(in_seconds(value, unit)),
            (value, None) if place == 1 && self.words.len() == 2 && value < 1.0 => Some(value),
            _ => None,
        });
        rate.or(named)
    }

    /// The count and the step of PEER's old layout, `4000 0.01 NPTS, DT`.
    fn numbers_before_names(&self) -> Option<(f64, f64)> {
        let (count, step) = (self.after(&COUNTS)?, self.after(&STEPS)?);
        let [first, second] = [0, 1].map(|at| number(self.words.get(at)?).map(|found| found.0));
        let both = first.zip(second).filter(|_| count.min(step) > 2)?;
        Some(if count < step { both } else { (both.1, both.0) })
    }

    fn count(&self) -> Option<f64> {
        let named = self.numbers_before_names().map(|both| both.0);
        named.or_else(|| Some(self.value(self.after(&COUNTS)?)?.0))
    }

    /// Whether it has a number that may well be a step or a rate.
    fn seems_a_step(&self) -> bool {
        let has_unit = |wanted: fn(Unit) -> bool| {
            self.words.iter().any(|word| {
                Unit::named(number(word).map_or(word, |found| found.1)).is_some_and(wanted)
            })
        };
        let is_named = self.after(&STEPS).or(self.after(&RATES)).is_some();
        let is_loose = self
            .after(&LOOSE)
            .is_some_and(|place| place == 1 || has_unit(|unit| matches!(unit, Unit::Time(_))))
            || has_unit(|unit| matches!(unit, Unit::Frequency(_)) || unit == Unit::Time(1e-3));
        // In any language, a step is a small number that stands alone.
        let is_loose = is_loose
            || matches!(self.numbers()[..], [only] if only > 0.0 && only <= 0.1)
                && (self.words.len() <= 3 || has_unit(|unit| matches!(unit, Unit::Time(_))))
                && !has_unit(|unit| !matches!(unit, Unit::Time(_)));
        !self.numbers().is_empty() && (is_named || is_loose && !self.is_aside())
    }

    fn refuse<T>(&self, message: impl Into<String>) -> Result<T, TextError> {
        Err(TextError::Line(self.line, message.into()))
    }

    /// The units of acceleration that it gives for the samples.
    fn sample_units(&self) -> Result<Vec<f64>, TextError> {
        let key = self.after(&["unit", "units"]).filter(|&at| at < self.words.len());
        let key = key.filter(|&at| {
            self.has(&[":", "="]) && at <= 3
                || ["of", "are", "is", "in"].contains(&self.words[at])
                || self.units.iter().any(|one| one.0 == at)
        });
        // A bare `g` may be anything, unless something marks it as a unit.
        let is_marked = |at: usize| {
            self.words[at].len() > 2
                || key.is_some()
                || self.has(&["acc", "(g)", "[g]"])
                || at > 0 && self.words[at - 1] == "in"
        };
        let mut found = Vec::new();
        for &(at, unit) in
            self.units.iter().filter(|one| key.map_or(!self.is_aside(), |key| one.0 + 2 >= key))
        {
            match unit {
                Unit::Acceleration(size) if is_marked(at) && !self.follows_a_number(at) => {
                    found.push(size)
                }
                Unit::Acceleration(_) if key.is_some() || at > 1 && self.words[at - 2] == "in" => {
                    return self.refuse(FACTOR);
                }
                _ => {}
            }
        }
        let is_of_time = self.has(&["time"])
            && self.units.iter().all(|one| matches!(one.1, Unit::Time(_)))
            && !self.units.is_empty();
        let said = self.after(&["acceleration in", "accelerations in", "values in", "data in"]);
        let seems_a_unit =
            |word: &str| word.contains('/') || word.ends_with("*g") || Unit::named(word).is_some();
        let said = said.filter(|&at| self.words.get(at).is_some_and(|word| seems_a_unit(word)));
        match key.or(said).filter(|_| found.is_empty() && !is_of_time) {
            Some(_) if self.units.iter().any(|one| one.1 == Unit::Motion) => {
                self.refuse(NO_ACCELERATIONS)
            }
            Some(at) => {
                let name =
                    self.words[at..].iter().find(|word| !["of", "are", "is", "in"].contains(word));
                self.refuse(unknown_unit(name.unwrap_or(&"")))
            }
            None => Ok(found),
        }
    }

    /// The unit that it gives for a column of times.
    fn time_unit(&self) -> Option<f64> {
        let is_about_it = self.after(&["time", "times", "t", "unit", "units"]).is_some()
            && self.numbers().is_empty();
        self.units.iter().filter(|_| is_about_it).find_map(|one| match one.1 {
            Unit::Time(size) => Some(size),
            _ => None,
        })
    }

    fn peak(&self) -> Option<(f64, f64)> {
        let unit = self
            .units
            .iter()
            .find_map(|one| if let Unit::Acceleration(size) = one.1 { Some(size) } else { None });
        self.numbers().first().copied().zip(unit).filter(|_| self.has(&["pga", "peak", "max"]))
    }

    /// Notes in a `header` what it speaks of beside accelerations in time. If it says that of the samples, it is refused.
    fn note_others(&self, header: &mut Header) -> Result<(), TextError> {
        let is_motion = self.has(&["veloc", "displac"]) && !self.has(&["accel"]);
        let has_factor = self.numbers().iter().any(|&number| number != 1.0);
        if is_motion && self.has(&["time series", "time history", "data_type"]) {
            return self.refuse(NO_ACCELERATIONS);
        } else if self.has(&["spectr"]) && self.has(&["data_type"]) {
            return self.refuse(SPECTRUM);
        } else if has_factor && self.has(&["multiply", "divide by"]) {
            return self.refuse(FACTOR);
        }
        let line = |holds: bool| holds.then_some(self.line);
        header.motion = header.motion.or(line(is_motion && !self.is_aside()));
        header.spectrum = header.spectrum.or(line(self.has(&["spectr", "fourier"])));
        header.factor = header.factor.or(line(
            has_factor && self.has(&["scale factor", "scale_factor", "conversion", "calibration"]),
        ));
        Ok(())
    }
}

fn in_seconds(value: f64, unit: Unit) -> f64 {
    match unit {
        Unit::Frequency(size) => (value * size).recip(),
        Unit::Time(size) => value / size.recip(),
        _ => value,
    }
}

pub(super) fn unknown_unit(name: &str) -> String {
    format!(
        "its unit `{}` is no known unit of acceleration; convert the samples, and state one such as `Units: m/s2`",
        excerpt(name)
    )
}

/// Whether two steps are the same, to the digits that files give them with.
pub(super) fn agree(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() <= 1e-3
}

/// A line in lower case, with decimal commas as points.
fn plain(text: &str) -> String {
    let mut text = text.trim().to_lowercase();
    for (at, _) in text.clone().match_indices("0,") {
        if !text[..at].ends_with(|c: char| c.is_ascii_digit() || c == '.')
            && text[at + 2..].starts_with(|c: char| c.is_ascii_digit())
        {
            text.replace_range(at + 1..at + 2, ".");
        }
    }
    text
}

impl Header {
    pub fn read(lines: &[Line<'_>]) -> Result<Self, TextError> {
        let texts = Vec::from_iter(lines.iter().map(|line| plain(line.1)));
        let statement = |(&(line, _), text): (&Line<'_>, _)| {
            let text: &String = text;
            let words = words(text.trim_start_matches(['%', '!', '*', '/', '$', ' ']));
            Statement { line, text, units: mentions(&words), words }
        };
        let all = Vec::from_iter(lines.iter().zip(&texts).map(statement));
        let count = all.iter().find_map(Statement::count).map(|count| count as usize);
        let mut header = Self { count, ..Self::default() };
        let has_named_step = all.iter().any(|one| one.step().is_some());
        for one in &all {
            one.note_others(&mut header)?;
            header.numbers.extend(one.numbers());
            match if has_named_step { one.step() } else { one.loose_step() } {
                Some(step) if !(step > 0.0 && step.is_finite()) => {
                    return one.refuse(format!("its header gives a step of {step} s; mend it"));
                }
                Some(step) if !agree(step, *header.step.get_or_insert(step)) => {
                    return one
                        .refuse("its header states two different steps; remove the wrong one");
                }
                None if one.seems_a_step() => header.unclear.push((one.line, one.numbers())),
                _ => {}
            }
            // K-NET's scale factor is read below.
            for unit in if one.has(&["(gal)/"]) { Vec::new() } else { one.sample_units()? } {
                header.state_unit(one.line, unit)?;
            }
            header.time_unit = header.time_unit.or(one.time_unit());
            header.peaks.extend(one.peak());
        }
        header.identify(&all)?;
        Ok(header)
    }

    pub fn state_unit(&mut self, line: usize, unit: f64) -> Result<(), TextError> {
        let message = "its header states two different units; remove the wrong one";
        (*self.unit.get_or_insert(unit) == unit)
            .then_some(())
            .ok_or(TextError::Line(line, message.into()))
    }

    /// Reads what is peculiar to PEER, ESM and K-NET.
    fn identify(&mut self, all: &[Statement<'_>]) -> Result<(), TextError> {
        let after =
            |key: &str| all.iter().find_map(|one| Some((one, one.text.strip_prefix(key)?.trim())));
        let both = |event, station| {
            after(event)
                .zip(after(station))
                .map(|(event, station)| format!("{} {}", event.1, station.1))
        };
        if let Some((one, (gal, counts))) =
            after("scale factor").and_then(|(one, rest)| Some((one, rest.split_once("(gal)/")?)))
        {
            let factor = number(gal).zip(number(counts)).map(|(gal, counts)| gal.0 / counts.0);
            let Some(factor) = factor.filter(|factor| factor.is_finite()) else {
                return one.refuse("its scale factor cannot be read; fetch the file again");
            };
            let duration = after("duration time(s)").and_then(|line| number(line.1));
            self.count =
                duration.zip(self.step).map(|(time, step)| (time.0 / step).round() as usize);
            (self.format, self.unit, self.per_count) = (Some("K-NET"), Some(GAL), Some(factor));
            self.origin = both("origin time", "station code");
        } else if let Some(origin) = both("event_id:", "station_code:") {
            (self.format, self.origin) = (Some("ESM"), Some(origin));
        } else if let [first, title, ..] = all
            && (first.text.starts_with("peer") || first.text.starts_with("pacific"))
        {
            (self.format, self.origin) =
                (Some("PEER"), title.text.rsplit_once(',').map(|parts| parts.0.to_owned()));
        }
        Ok(())
    }
}
