//! The agencies' formats, written here around made-up samples.

use mpdem_text::accelerogram::{Channel, Reading, Request, read};

/// The third and the fourth fill a field of eight columns, so that they touch.
const SAMPLES: [f64; 11] = [1.5, -2.5, -10_000.5, 123_456.5, 0.0, 7.5, -3.0, 4.0, 0.5, -0.5, 9.0];

/// Numbers in rows of so many fields of a width, with these decimals.
fn fields(values: &[f64], (count, width, decimals): (usize, usize, usize)) -> String {
    let row =
        |row: &[f64]| String::from_iter(row.iter().map(|x| format!("{x:width$.decimals$}"))) + "\n";
    values.chunks(count).map(row).collect()
}

/// So many zeros, but for some values at their places.
fn header(count: usize, values: &[(usize, f64)]) -> Vec<f64> {
    let mut all = vec![0.0; count];
    values.iter().for_each(|&(place, value)| all[place] = value);
    all
}

fn smc() -> String {
    let text = format!(
        "2 CORRECTED ACCELEROGRAM\n{}station = Dam component=    360\n{}",
        "*\n".repeat(4),
        "*\n".repeat(5)
    );
    let integers = fields(&header(48, &[(15, 1.0), (16, 11.0)]), (8, 10, 0));
    let reals = fields(&header(50, &[(1, 200.0), (29, 123_456.5), (31, -10_000.5)]), (5, 15, 3));
    format!("{text}{integers}{reals}| 1 comment\n{}", fields(&SAMPLES, (8, 10, 3)))
}

/// One of their channels is the samples, and the other a fifth of that.
fn both(channel: impl Fn(&str, &[f64]) -> String) -> String {
    channel("Up", &SAMPLES.map(|value| value / 5.0)) + &channel("360", &SAMPLES)
}

fn csmip() -> String {
    both(|name, values| {
        let series = |kind: &str, unit: &str| {
            format!(
                "   11 points of {kind} data equally spaced at  .005 sec, in {unit}. (8f10.3)\n{}",
                fields(values, (8, 10, 3))
            )
        };
        let text = format!(
            "Corrected accelerogram   1-2-3   Chan  1: {name}\nChan  1: {name} Deg    Dam\n"
        );
        format!(
            "{text}Peak acceleration = {:.3} cm/sec/sec\n    1    2\n{}{}/&\n",
            values[3],
            series("accel", "cm/sec2"),
            series("veloc", "cm/sec")
        )
    })
}

fn cosmos() -> String {
    both(|name, values| {
        let text = format!(
            "Corrected acceleration    (Format v01.20 with 13 text lines)\n{}Sta Chan 1: {name} (Rcrdr Chan 1)\n{}",
            "-\n".repeat(7),
            "-\n".repeat(4)
        );
        let integers = fields(&header(100, &[(0, 2.0), (1, 1.0), (2, 4.0)]), (10, 8, 0));
        let reals = fields(&header(100, &[(61, 5.0), (63, values[3])]), (5, 15, 6));
        format!(
            "{text} 100 Integer-header values follow on  10 lines, Format= (10I8)\n{integers} 100 Real-header values follow on  20 lines, Format= (5F15.6)\n{reals}   1 Comment line(s) follow\n| one\n   11 acceleration pts, approx 0 secs, units=cm/sec2(04),Format=(5F12.3)\n{}End-of-data for Chan 1 acceleration\n",
            fields(values, (5, 12, 3))
        )
    })
}

fn geonet() -> String {
    both(|name, values| {
        let text = format!(
            "Corrected accelerogram 1_DAM\n{}Component {name}  Axis\nAcceleration:  peak {:.1} mm/s/s at 0.02 sec\n-\n-\n",
            "-\n".repeat(11),
            values[3]
        );
        let integers = fields(&header(40, &[(33, 11.0), (34, 11.0), (35, 11.0)]), (10, 8, 0));
        format!(
            "{text}{integers}{}{}",
            fields(&header(60, &[(25, 0.005)]), (10, 8, 4)),
            fields(values, (10, 8, 1)).repeat(3)
        )
    })
}

fn afad() -> String {
    let rows = Vec::from_iter(SAMPLES.iter().flat_map(|&value| [value / 5.0, value]));
    format!(
        "STRONG GROUND MOTION RECORDS OF TURKIYE\nNUMBER OF DATA          : 11\nSAMPLING INTERVAL (sec) : 0.005\nRAW PGA VALUES (gal)    : (Up) 24691.3 (360) 123456.5\n       Up          360\n{}",
        fields(&rows, (2, 14, 4))
    )
}

fn channel(text: &str, channel: Option<Channel>) -> Result<Reading, String> {
    let mut request = Request::default();
    request.channel = channel;
    read(text, &request).map_err(|error| error.to_string())
}

fn named(text: &str) -> Result<Reading, String> {
    channel(text, Some(Channel::Name("360".into())))
}

fn all() -> [(&'static str, String, f64); 5] {
    [
        ("USGS SMC", smc(), 0.01),
        ("CSMIP V2", csmip(), 0.01),
        ("COSMOS", cosmos(), 0.01),
        ("GeoNet V2A", geonet(), 0.001),
        ("AFAD", afad(), 0.01),
    ]
}

#[test]
fn each_gives_the_samples_of_the_chosen_channel_with_their_step_and_unit() {
    for (format, text, unit) in all() {
        let found = named(&text).unwrap_or_else(|cause| panic!("{format}: {cause}"));
        let recording = &found.recording;
        assert_eq!(
            (found.format, &recording.values[..], recording.step, recording.unit),
            (format, &SAMPLES[..], Some(0.005), Some(unit))
        );
        let number = found.channel.as_ref().unwrap().0;
        assert_eq!(channel(&text, Some(Channel::Number(number))).unwrap(), found);
        match channel(&text, None) {
            Ok(only) => assert_eq!((number, only), (1, found)),
            Err(cause) => {
                assert!(cause.contains("one of: 1 \"Up") && cause.contains("2 \"360"), "{cause}")
            }
        }
        assert!(channel(&text, Some(Channel::Number(3))).unwrap_err().contains("no channel 3"));
    }
}

#[test]
fn a_sample_above_the_peak_of_the_header_is_refused() {
    for (format, text, _) in all() {
        let damaged = text.replace("   7.5", "987657");
        assert!(named(&damaged).unwrap_err().contains("gives a peak of"), "{format}");
    }
}

#[test]
fn no_cut_passes_for_a_shorter_record() {
    for (format, text, _) in all() {
        for end in 0..text.len() {
            if let Ok(found) = named(&text[..end]) {
                assert_eq!(found.recording.values, SAMPLES, "{format} at {end}");
            }
        }
    }
}

#[test]
fn velocities_and_spectra_are_refused() {
    let refusal = |text: String| named(&text).unwrap_err();
    assert!(
        refusal(smc().replace("2 CORRECTED ACCELEROGRAM", "3 VELOCITY")).contains("velocities")
    );
    assert!(
        refusal(cosmos().replace("       2       1", "       2       2")).contains("velocities")
    );
    assert!(
        refusal(format!("Response and Fourier amplitude spectra\n{}", csmip()))
            .contains("spectrum")
    );
}
