//! Units, however they are spelt, and where a line of text mentions them.

/// What a unit measures. Its size is in m/s², s or Hz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Acceleration(f64),
    Time(f64),
    Frequency(f64),
    /// A velocity or a length.
    Motion,
    /// An instrument's own, a force or an angle.
    Other,
}

pub(super) const GAL: f64 = 0.01;
const G: f64 = 9.806_65;
const LENGTHS: [(&str, f64); 6] =
    [("m", 1.0), ("dm", 0.1), ("cm", GAL), ("mm", 0.001), ("in", 0.0254), ("ft", 0.3048)];

/// The size in m/s² of a unit of acceleration, however it is spelt: `g`, `cm/s^2`, `m/s/s`, `gal`, `mg`.
pub fn unit(name: &str) -> Option<f64> {
    match Unit::named(name)? {
        Unit::Acceleration(size) => Some(size),
        _ => None,
    }
}

/// The usual name of a unit of acceleration of this size in m/s².
pub fn unit_name(size: f64) -> &'static str {
    let names = ["g", "m/s²", "dm/s²", "cm/s²", "mm/s²", "in/s²", "ft/s²", "%g", "mg", "µg"];
    names.into_iter().find(|name| unit(name) == Some(size)).unwrap_or("its own unit")
}

impl Unit {
    pub(super) fn named(name: &str) -> Option<Self> {
        let mut name = name
            .to_lowercase()
            .replace(['^', '*', ' ', '·', '_', '.', '(', ')', '[', ']', ',', '"'], "");
        let spellings = [
            ("²", "2"),
            ("⁻", "-"),
            ("¹", "1"),
            ("μ", "µ"),
            ("seconds", "s"),
            ("second", "s"),
            ("secs", "s"),
            ("sec", "s"),
            ("milli-", "m"),
            ("milli", "m"),
            ("micro-", "µ"),
            ("micro", "µ"),
            ("inch", "in"),
            ("per", "/"),
            ("/s/s", "/s2"),
        ];
        spellings.iter().for_each(|(from, to)| name = name.replace(from, to));
        let length = |ends: &[&str]| {
            let length = ends.iter().find_map(|end| name.strip_suffix(end))?;
            LENGTHS.iter().find(|known| known.0 == length).map(|known| known.1)
        };
        Some(match &name[..] {
            "g" | "g's" => Self::Acceleration(G),
            "%g" => Self::Acceleration(0.098_066_5),
            "mg" => Self::Acceleration(1e-3 * G),
            "µg" | "ug" => Self::Acceleration(1e-6 * G),
            "gal" | "gals" => Self::Acceleration(GAL),
            "s" => Self::Time(1.0),
            "ms" => Self::Time(1e-3),
            "µs" | "us" => Self::Time(1e-6),
            "min" | "minutes" => Self::Time(60.0),
            "hz" | "sps" | "samples/s" | "1/s" => Self::Frequency(1.0),
            "khz" => Self::Frequency(1e3),
            "counts" | "count" | "volts" | "volt" | "mv" | "kn" | "rad/s2" | "rad/s" | "mgal" => {
                Self::Other
            }
            _ => match length(&["/s2", "s-2", "ps2", "s2"]) {
                Some(size) => Self::Acceleration(size),
                None => length(&["/s", "s-1", "ps", ""]).map(|_| Self::Motion)?,
            },
        })
    }
}

/// The words of a line, with numbers, fractions and units whole.
pub(super) fn words(line: &str) -> Vec<&str> {
    let parts = |c: char| c.is_whitespace() || ",;:=()（）[]{}<>\"|#_".contains(c);
    line.split(parts).filter(|word| !word.is_empty()).collect()
}

/// Each unit among some words, with the place of its first word. A unit of acceleration may take several, as in `m s-2`.
pub(super) fn mentions(words: &[&str]) -> Vec<(usize, Unit)> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at < words.len() {
        let joined = (2..=3).rev().find_map(|count| {
            let name = words.get(at..at + count)?.concat();
            unit(&name)
                .filter(|_| name.contains(['2', '²', '/']))
                .map(|size| (count, Unit::Acceleration(size)))
        });
        // Between words, `in` is seldom an inch.
        let is_prose = words[at] == "in" && at + 1 < words.len();
        let (count, one) = joined
            .map_or((1, Unit::named(words[at]).filter(|_| !is_prose)), |(count, unit)| {
                (count, Some(unit))
            });
        found.extend(one.map(|unit| (at, unit)));
        at += count;
    }
    found
}
