//! What the header of an accelerogram states.

/// The size in m/s² of a unit of acceleration, however it is spelt: `g`, `cm/s^2`, `m/s/s`, `gal`.
pub fn unit(name: &str) -> Option<f64> {
    let name = name
        .to_lowercase()
        .replace(['^', '*', ' '], "")
        .replace('²', "2")
        .replace("sec", "s")
        .replace("/s/s", "/s2");
    Some(match name.trim_matches(['(', ')', '[', ']', '.', ',', '"']) {
        "g" | "g's" => 9.806_65,
        "%g" => 0.098_066_5,
        "m/s2" => 1.0,
        "cm/s2" | "gal" => 0.01,
        "mm/s2" => 0.001,
        "in/s2" => 0.0254,
        "ft/s2" => 0.3048,
        _ => return None,
    })
}

const NO_ACCELERATIONS: &str =
    "it holds velocities or displacements; name the file of accelerations";

pub(super) struct Header {
    pub count: Option<usize>,
    pub step: Option<f64>,
    pub unit: Option<f64>,
    /// The size in s of the unit of a column of times.
    pub time_unit: f64,
    /// What one count of the instrument is in `unit`, if the samples are counts.
    pub per_count: Option<f64>,
    pub origin: Option<String>,
}

/// The number that a text begins with.
fn leading(text: &str) -> Option<f64> {
    let text = text.trim_start_matches([' ', '\t', '=', ':']);
    let end = text.find(|c: char| !c.is_ascii_digit() && !".e+-".contains(c)).unwrap_or(text.len());
    text[..end].parse().ok().filter(|number: &f64| number.is_finite())
}

impl Header {
    pub fn read(lines: &[&str]) -> Result<Self, String> {
        let lines: Vec<String> = lines.iter().map(|line| line.trim().to_lowercase()).collect();
        // What follows a key that begins a word, in each line that has it.
        let after = |key: &'static str| {
            let begins_word = |line: &str, at: usize| {
                !line[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_')
            };
            lines.iter().filter_map(move |line| {
                line.match_indices(key)
                    .find(|found| begins_word(line, found.0))
                    .map(|(at, _)| &line[at + key.len()..])
            })
        };
        let number =
            |keys: &[&'static str]| keys.iter().flat_map(|&key| after(key)).find_map(leading);
        let mut count = number(&["npts", "ndata", "number of data"]);
        let mut step = number(&["dt", "sampling_interval_s", "time increment (s)"]);
        if let Some(line) = lines.iter().find(|line| line.replace(' ', "").contains("npts,dt")) {
            let mut before = line.split([' ', ',', '\t']).filter_map(leading);
            (count, step) = (before.next().or(count), before.next().or(step));
        }

        let named = |line: &&String| {
            ["time series", "time history", "data_type"].iter().any(|key| line.contains(key))
        };
        let is_other = |line: &&String| {
            !line.contains("accel")
                && ["velocity", "displacement"].iter().any(|kind| line.contains(kind))
        };
        if lines.iter().filter(named).any(|line| is_other(&line)) {
            return Err(NO_ACCELERATIONS.into());
        }
        let word = |rest: &'_ str| rest.split_whitespace().next().map(str::to_owned);
        let mut units = Vec::new();
        for name in ["units:", "unit:", "units of", "units are"]
            .into_iter()
            .flat_map(after)
            .filter_map(word)
        {
            units.push(
                unit(&name).ok_or(format!("its unit `{name}` is no known unit of acceleration"))?,
            );
        }
        units.extend(
            ["acceleration in", "series in", "history in"]
                .into_iter()
                .flat_map(after)
                .filter_map(word)
                .filter_map(|name| unit(&name)),
        );
        // Above the numbers stand the columns' names, and perhaps a row of their units.
        let titles = lines.iter().rev().take(2).filter(|line| !line.contains([':', '=']));
        let bracketed = titles.clone().flat_map(|line| {
            line.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next())
        });
        let bracketed: Vec<&str> = bracketed.collect();
        units.extend(bracketed.iter().filter_map(|name| unit(name)));

        let mut per_count = None;
        if let Some((gal, counts)) =
            after("scale factor").find_map(|rest| rest.split_once("(gal)/"))
        {
            per_count = Some(
                leading(gal)
                    .zip(leading(counts))
                    .map(|(gal, counts)| gal / counts)
                    .filter(|factor| factor.is_finite())
                    .ok_or("its scale factor cannot be read")?,
            );
            let frequency = number(&["sampling freq(hz)"]);
            units.extend(unit("gal"));
            (count, step) = (
                frequency
                    .zip(number(&["duration time(s)"]))
                    .map(|(each, time)| (each * time).round()),
                frequency.map(f64::recip),
            );
        }
        let is_length = |name: &&str| {
            ["m", "cm", "mm", "in", "ft"].contains(&name.split('/').next().unwrap_or_default())
        };
        if units.is_empty()
            && !titles.clone().any(|line| line.contains("acc"))
            && (titles.clone().any(|line| is_other(&line)) || bracketed.iter().any(is_length))
        {
            return Err(NO_ACCELERATIONS.into());
        } else if units.iter().any(|unit| *unit != units[0]) {
            return Err("its header states two different units; remove the wrong one".into());
        } else if let Some(step) = step.filter(|step| !(*step > 0.0 && step.is_finite())) {
            return Err(format!("its header gives a step of {step} s"));
        }

        let both = |event, station| {
            after(event)
                .next()
                .zip(after(station).next())
                .map(|(event, station)| format!("{} {}", event.trim(), station.trim()))
        };
        let is_peer = lines
            .first()
            .is_some_and(|line| line.starts_with("peer") || line.starts_with("pacific"));
        let title = lines
            .get(1)
            .filter(|_| is_peer)
            .and_then(|line| Some(line.rsplit_once(',')?.0.to_owned()));
        Ok(Self {
            count: count.map(|count| count as usize),
            step,
            unit: units.first().copied(),
            time_unit: if bracketed.contains(&"ms") { 1e-3 } else { 1.0 },
            per_count,
            origin: both("event_id:", "station_code:")
                .or(both("origin time", "station code"))
                .or(title),
        })
    }
}
