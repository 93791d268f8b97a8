//! LS-DYNA's ASCII databases `glstat` and `matsum`, read as (time, value) series.
//!
//! Labels are matched whole: `eroded internal energy` is not `internal energy`, nor `time step` `time`.

use super::series::Series;
use crate::number;
use regex::Regex;
use std::path::Path;
use std::sync::LazyLock;

/// What to add to the error about a missing database, if the run wrote the binary one instead.
pub(super) fn binout_hint(folder: &Path) -> &'static str {
    let mut files = folder.read_dir().into_iter().flatten().flatten();
    match files.any(|file| file.file_name().to_string_lossy().starts_with("binout")) {
        true => ", but a binout; run `l2a binout*` after the solver, in a script",
        false => "",
    }
}

/// Lower case, single spaces, and no leader dots.
fn label(text: &str) -> String {
    let words: Vec<_> = text.split(['.', ' ', '\t']).filter(|word| !word.is_empty()).collect();
    words.join(" ").to_lowercase()
}

/// Collects one value for each time block, and notices blocks that lack it.
#[derive(Default)]
struct Blocks {
    series: Series,
    labels: Vec<String>,
}

impl Blocks {
    fn see(&mut self, label: String) {
        if self.series.times.len() == 1 && !self.labels.contains(&label) {
            self.labels.push(label);
        }
    }

    fn put(&mut self, value: &str, what: &str) -> Result<(), String> {
        let Series { times, values } = &mut self.series;
        if values.len() + 1 != times.len() {
            return Err(format!("{what} does not stand exactly once at each time"));
        }
        values.push(number::parse(value)?);
        Ok(())
    }

    fn finish(self, what: &str) -> Result<Series, String> {
        let Series { times, values } = &self.series;
        match times.last() {
            None => Err("it holds no time block".into()),
            Some(_) if values.is_empty() => {
                Err(format!("it has no {what}, only {}", self.labels.join(", ")))
            }
            Some(time) if values.len() < times.len() => {
                Err(format!("it breaks off before {what} at time {time}"))
            }
            Some(_) => Ok(self.series),
        }
    }
}

/// A global quantity such as `internal energy`, or `stonewall energy wall# 2`.
pub(super) fn glstat(text: &str, quantity: &str) -> Result<Series, String> {
    static LINE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^\s*([A-Za-z].*?)\.+(?:\s+|(-))(\S+)(?:\s+wall#\s*(\d+))?\s*$")
            .expect("the pattern is constant")
    });
    let (wanted, what) = (label(quantity), format!("`{quantity}`"));
    let mut blocks = Blocks::default();
    for line in text.lines().filter_map(|line| LINE.captures(line)) {
        let name = label(&line[1]);
        let value = format!("{}{}", line.get(2).map_or("", |sign| sign.as_str()), &line[3]);
        if name == "time" {
            blocks.series.times.push(number::parse(&value)?);
        }
        let full = line.get(4).map(|wall| format!("{name} wall# {}", wall.as_str()));
        if name == wanted || full.as_ref() == Some(&wanted) {
            blocks.put(&value, &what)?;
        }
        blocks.see(full.unwrap_or(name));
    }
    blocks.finish(&what)
}

/// A quantity of one part, such as `inten` or `z-mom`.
pub(super) fn matsum(text: &str, part: u64, quantity: &str) -> Result<Series, String> {
    static PAIR: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"([A-Za-z+][\w.#-]*(?: mass)?) *= *(\S+)").expect("the pattern is constant")
    });
    let wanted = match label(quantity).as_str() {
        "internal energy" => "inten".into(),
        "kinetic energy" => "kinen".into(),
        "hourglass energy" => "hgeng".into(),
        other => other.to_owned(),
    };
    let what = format!("`{quantity}` of part {part}");
    // The legend holds the user's titles, which may look like anything.
    let text = text.split_once("{END LEGEND}").map_or(text, |(_, data)| data);
    let (mut blocks, mut inside) = (Blocks::default(), false);
    for pair in PAIR.captures_iter(text) {
        let (name, value) = (pair[1].to_lowercase(), &pair[2]);
        match name.as_str() {
            "time" => {
                blocks.series.times.push(number::parse(value)?);
                inside = false;
            }
            "mat.#" => {
                inside = value.parse() == Ok(part);
                blocks.see(format!("part {value}"));
            }
            _ if inside && name == wanted => blocks.put(value, &what)?,
            _ if inside => blocks.see(name),
            _ => {}
        }
    }
    blocks.finish(&what)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub const GLSTAT: &str = " tube\r
 dt of cycle       1 is controlled by shell        7 of part         1\r
 time...........................   0.00000E+00\r
 time step......................   1.00000E-06\r
 internal energy................   2.00000E-20\r
 stonewall energy...............   0.00000E+00 wall# 1\r
 stonewall energy...............   0.00000E+00 wall# 2\r
 eroded internal energy.........   0.00000E+00\r
 energy ratio w/o eroded energy.   1.00000E+00\r
\r
 time...........................   1.00000E-03\r
 time step......................   9.00000E-07\r
 internal energy................  -8.50000E+02\r
 stonewall energy...............   3.00000E+00 wall# 1\r
 stonewall energy...............   4.00000-100 wall# 2\r
 eroded internal energy.........   7.00000E+00\r
 energy ratio w/o eroded energy.   9.90000E-01\r
";

    pub const MATSUM: &str = "{BEGIN LEGEND}
        1     wall time = thick
{END LEGEND}
 time =   0.0000E+00
 mat.#=    1             inten=   1.0000E+00     kinen=   2.0000E+00     eroded_ie=   0.0000E+00
 x-mom=   0.0000E+00     y-mom=   0.0000E+00     z-mom=  -3.0000E+00
 mat.#=   12             inten=   4.0000E+00     kinen=   5.0000E+00     eroded_ie=   0.0000E+00
 time =   5.0000E-01
 mat.#=    1             inten=   6.0000E+00     kinen=   7.0000E+00     eroded_ie=   0.0000E+00
 x-mom=   0.0000E+00     y-mom=   0.0000E+00     z-mom=-8.0000E+00
 mat.#=   12             inten=   9.0000E+00     kinen=   1.0000E+01     eroded_ie=   0.0000E+00
";

    #[test]
    fn glstat_labels_match_whole() {
        let read = |quantity| glstat(GLSTAT, quantity).map(|series| series.values);
        assert_eq!(glstat(GLSTAT, "internal energy").unwrap().times, [0.0, 1e-3]);
        assert_eq!(read("Internal  Energy").unwrap(), [2e-20, -850.0]);
        assert_eq!(read("time step").unwrap(), [1e-6, 9e-7]);
        assert_eq!(read("energy ratio w/o eroded energy").unwrap(), [1.0, 0.99]);
        assert_eq!(read("stonewall energy wall# 2").unwrap(), [0.0, 4e-100]);
        assert!(read("stonewall energy").unwrap_err().contains("exactly once"));
        assert!(read("energy").unwrap_err().contains("only time, time step, internal energy"));
    }

    #[test]
    fn a_file_that_breaks_off_is_refused() {
        let cut = &GLSTAT[..GLSTAT.rfind(" internal energy...............").unwrap()];
        assert!(glstat(cut, "internal energy").unwrap_err().contains("breaks off"));
    }

    #[test]
    fn a_binout_is_pointed_out() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(binout_hint(folder.path()), "");
        std::fs::write(folder.path().join("binout0000"), "").unwrap();
        assert!(binout_hint(folder.path()).contains("l2a"));
    }

    #[test]
    fn matsum_keeps_parts_apart() {
        assert_eq!(matsum(MATSUM, 1, "internal energy").unwrap().values, [1.0, 6.0]);
        assert_eq!(matsum(MATSUM, 1, "z-mom").unwrap().values, [-3.0, -8.0]);
        let series = matsum(MATSUM, 12, "kinen").unwrap();
        assert_eq!((series.times, series.values), (vec![0.0, 0.5], vec![5.0, 10.0]));
        assert!(matsum(MATSUM, 2, "inten").unwrap_err().contains("only part 1, part 12"));
    }
}
