//! Accelerograms in each layout, written here around made-up samples.

use mpdem_text::accelerogram::{Channel, Recording, Request, parse, read, unit};

const G: f64 = 9.806_65;
const SAMPLES: [f64; 7] = [0.0012, -0.25, 0.125, -0.003, 0.5, -0.75, 0.02];
const ROWS: &str = "   .1200000E-02  -.2500000E+00   .1250000E+00  -.3000000E-02   .5000000E+00
  -.7500000E+00   .2000000E-01
";

fn peer(kind: &str, counts: &str) -> String {
    format!(
        "PEER NGA STRONG MOTION DATABASE RECORD\nTestville-01, 1/2/2003, Dam #4, 180\n{kind}\n{counts}\n{ROWS}"
    )
}

fn new_peer() -> String {
    peer("ACCELERATION TIME SERIES IN UNITS OF G", "NPTS=      7, DT=   .0050 SEC,")
}

fn esm() -> String {
    let header = "EVENT_NAME: TEST\nEVENT_ID: XX-2003-0001\nEVENT_DATE_YYYYMMDD: 20030102\nMAGNITUDE_W: 5.5
STATION_CODE: DAM4\nVS30_M/S: 400\nSAMPLING_INTERVAL_S: 0.005000\nNDATA: 7\nDURATION_S: 0.035\nSTREAM: HNE
UNITS: cm/s^2\nPGA_CM/S^2: -0.75\nDATA_TYPE: ACCELERATION\nUSER1: \n";
    header.to_owned() + &column()
}

fn knet() -> String {
    "Origin Time       2003/01/02 03:04:00\nLat.              38.000\nMag.              5.5
Station Code      TST004\nRecord Time       2003/01/02 03:04:20\nSampling Freq(Hz) 10Hz
Duration Time(s)  1\nDir.              E-W\nScale Factor      2000(gal)/8000\nMax. Acc. (gal)   10.000\nMemo.
    -100      -96     -104      -60     -140     -100      -92     -108
    -100     -100
"
    .to_owned()
}

fn column() -> String {
    SAMPLES.map(|value| format!("{value}\n")).concat()
}

/// Times from `start` in steps of `step`, each with its sample.
fn pairs(start: f64, step: f64, between: &str) -> String {
    let row = |(i, value)| format!("{:.3}{between}{value}\n", start + f64::from(i) * step);
    (0..).zip(SAMPLES).map(row).collect()
}

#[track_caller]
fn assert_reads(text: &str, step: Option<f64>, unit: Option<f64>) -> Recording {
    let found = parse(text).unwrap();
    assert_eq!((&found.values[..], found.step, found.unit), (&SAMPLES[..], step, unit), "{text}");
    found
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let message = parse(text).expect_err(text).to_string();
    assert!(message.contains(words), "expected {words:?} in {message:?}");
}

#[test]
fn peer_is_read_in_its_old_and_new_layouts() {
    let old = "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.1 Hz LP=40.0 Hz";
    assert_reads(&new_peer(), Some(0.005), Some(G));
    assert_reads(&peer(old, "    7    0.0050    NPTS, DT"), Some(0.005), Some(G));
    assert_reads(&peer(old, "NPTS=  7, dt= .02000"), Some(0.02), Some(G));
    assert_reads(&(new_peer() + "\n*** End of data ***\n"), Some(0.005), Some(G));
}

#[test]
fn line_ends_make_no_difference() {
    for end in ["\r\n", "\r\r\n", "\r"] {
        let text = mpdem_text::decode(new_peer().replace('\n', end).as_bytes(), None).unwrap();
        assert_reads(&text, Some(0.005), Some(G));
    }
}

#[test]
fn negative_numbers_may_touch_in_fixed_fields() {
    let rows = " 1.2000E-03-2.5000E-01 1.2500E-01-3.0000E-03 5.0000E-01\n-7.5000E-01 2.0000E-02\n";
    let header =
        "Time Increment (s) : 0.005\nNumber of Data : 7\nAcceleration time series in m/s/s\n";
    assert_reads(&format!("{header}{rows}"), Some(0.005), Some(1.0));
}

#[test]
fn esm_states_its_step_and_unit() {
    assert_reads(&esm(), Some(0.005), Some(0.01));
}

#[test]
fn knet_counts_become_gal_about_their_mean() {
    let found = parse(&knet()).unwrap();
    assert_eq!(found.values, [0.0, 1.0, -1.0, 10.0, -10.0, 0.0, 2.0, -2.0, 0.0, 0.0]);
    assert_eq!((found.step, found.unit), (Some(0.1), Some(0.01)));
}

#[test]
fn plain_columns_give_only_what_they_state() {
    assert_reads(&column(), None, None);
    for between in [" ", "\t", ",", ";"] {
        assert_reads(&pairs(0.0, 0.02, between), Some(0.02), None);
    }
    assert_reads(&pairs(0.0, 0.02, ";").replace('.', ","), Some(0.02), None);
    assert_reads(&format!("7 0.005\n{}", pairs(0.005, 0.005, " ")), Some(0.005), None);
    assert_reads(&format!("# dt = 0.01\n# units: in/s^2\n{}", column()), Some(0.01), Some(0.0254));
}

#[test]
fn the_titles_of_columns_give_their_units() {
    assert_reads(&format!("time (s),acc (g)\n{}", pairs(0.0, 0.02, ",")), Some(0.02), Some(G));
    assert_reads(&format!("t a\n[ms] [mm/s²]\n{}", pairs(0.0, 20.0, " ")), Some(0.02), Some(0.001));
    assert_reads(&format!("time,acceleration\n{}", pairs(0.0, 0.02, ",")), Some(0.02), None);
}

#[test]
fn units_are_known_however_they_are_spelt() {
    let sizes: [(f64, &[&str]); 7] = [
        (G, &["g", "G", "(g)", "g's"]),
        (G / 100.0, &["%g"]),
        (1.0, &["m/s2", "m/s^2", "m/s/s", "M/SEC**2", "m/s²"]),
        (0.01, &["gal", "Gal", "cm/s^2", "CM/SEC/SEC"]),
        (0.001, &["mm/s2"]),
        (0.0254, &["in/s2", "in/sec^2"]),
        (12.0 * 0.0254, &["ft/s2"]),
    ];
    for (size, names) in sizes {
        for name in names {
            assert!((unit(name).expect(name) / size - 1.0).abs() < 1e-15, "{name}");
        }
    }
    assert_eq!(["", "m/s", "cm", "kg", "counts"].map(unit), [None; 5]);
}

#[test]
fn the_components_of_a_recording_share_their_origin() {
    let origin = |text: &str| parse(text).unwrap().origin.unwrap();
    for (text, component, station) in [
        (new_peer(), (", 180", ", 270"), "Dam #4"),
        (esm(), ("HNE", "HNN"), "DAM4"),
        (knet(), ("E-W", "N-S"), "TST004"),
    ] {
        assert_eq!(origin(&text), origin(&text.replace(component.0, component.1)));
        assert_ne!(origin(&text), origin(&text.replace(station, "Other")));
        assert_ne!(origin(&text), origin(&text.replace("2003", "2004")));
    }
    assert_eq!(parse(&column()).unwrap().origin, None);
}

#[test]
fn a_count_that_disagrees_with_the_data_is_refused() {
    assert_refused(&new_peer().replace("  7,", "  8,"), "promises 8 samples, and it holds 7");
    assert_refused(&new_peer().replace("  7,", "  6,"), "promises 6 samples, and it holds 7");
    assert_refused(&esm().replace("0.02\n", ""), "promises 7 samples, and it holds 6");
    assert_refused(&knet().replace("(s)  1", "(s)  2"), "promises 20 samples, and it holds 10");
    assert_refused(&format!("9 0.005\n{}", column()), "promises 9 samples, and it holds 7");
}

#[test]
fn what_is_no_acceleration_is_refused() {
    let counts = "NPTS= 7, DT= .005 SEC";
    assert_refused(&peer("VELOCITY TIME SERIES IN UNITS OF CM/S", counts), "velocities");
    assert_refused(&esm().replace("ACCELERATION", "DISPLACEMENT"), "displacements");
    for title in ["velocity (cm/s)", "Displacement", "v [m/s]", "u (mm)"] {
        assert_refused(&format!("time (s),{title}\n{}", pairs(0.0, 0.02, ",")), "velocities");
    }
    assert_refused(&esm().replace("UNITS: cm/s^2", "UNITS: counts"), "`counts` is no known unit");
    assert_refused(&format!("units: g\nacc (m/s2)\n{}", column()), "two different units");
}

#[test]
fn damage_is_refused_with_its_line() {
    assert_refused(&column().replace("0.125", "0.1x5"), "line 3: `0.1x5` stands among");
    assert_refused(&column().replace("0.125", "gap"), "line 3: `gap` stands among");
    assert_refused(&column().replace("0.125", "1e999"), "line 3");
    for word in ["NaN", "-nan", "inf", "-Infinity"] {
        assert_refused(&format!("{}{word}\n", column()), "line 8");
        assert_refused(&format!("{word}\n{}", column()), "line 1");
    }
    assert_refused(&pairs(0.0, 0.02, " ").replace("0.0012", "NaN"), "line 1");
    assert_refused(&pairs(0.0, 0.02, " ").replace("0.040 0.125", "0.040"), "line 3: 1 number");
    assert_refused(&pairs(0.0, 0.02, " ").replace("0.060", "0.075"), "line 4: the times are not");
}

#[test]
fn nothing_is_guessed() {
    assert_refused("", "too few rows");
    assert_refused("Read me first.\n", "too few rows");
    assert_refused(&pairs(0.0, 0.02, " 0.1 "), "it has 2 channels");
    assert_refused("0.3 0.1\n-0.2 0.4\n0.1 0.2\n", "it has 2 channels");
    assert_refused(&format!("dt = 0.01\n{}", pairs(0.0, 0.02, " ")), "its times one of 0.02 s");
    assert_refused(&new_peer().replace(".0050", "0"), "a step of 0 s");
    assert_refused(&knet().replace("/8000", "/0"), "scale factor");
}

#[test]
fn no_cut_of_a_file_with_a_count_passes_for_a_shorter_record() {
    for text in [new_peer(), esm(), knet()] {
        let whole = parse(&text).unwrap().values.len();
        for end in 0..text.len() {
            assert!(parse(&text[..end]).map_or(true, |found| found.values.len() == whole), "{end}");
        }
    }
}

fn request(channel: Option<Channel>, step: Option<f64>) -> Request {
    let mut request = Request::default();
    (request.channel, request.step) = (channel, step);
    request
}

/// Rows of a sample's number, its time, and the sample, as a pattern in `i`, `t` and `a` has them.
fn table(pattern: &str, step: f64) -> String {
    let row = |(i, value): (u32, f64)| {
        let time = format!("{}", (f64::from(i) * step * 1e6).round() / 1e6);
        pattern.replace('i', &i.to_string()).replace('t', &time).replace('a', &value.to_string())
            + "\n"
    };
    (0..).zip(SAMPLES).map(row).collect()
}

#[test]
fn a_step_is_read_however_it_is_stated() {
    for line in [
        "dt = 1/50 s",
        "DT: 20 ms",
        "dt=20ms",
        "dt (ms) = 20",
        "Time step [s]; 0,02",
        "time_step_ms: 20",
        "Δt = 0.02",
        "0.02 sec",
        "Sampling rate: 50 Hz",
        "# fs=50",
        "sample_rate 0.05 kHz",
        "recorded at 50 samples per second",
        "Sampled at 50Hz",
        "Sampling interval (sec) : 0.02",
        "step: 0.02",
        "7 points at equal spacing of 0.02 sec",
        "7\n0.02",
        "0.02\n7",
        "0.02 7",
        "Low-pass filter at 25 Hz\nPredominant period 0.5 s\ndt = .02",
        "0.02 7 DT, NPTS",
    ] {
        assert_reads(&format!("{line}\n{}", column()), Some(0.02), None);
    }
    for (titles, step) in [
        ("time_ms,acc", 20.0),
        ("t/ms,acc", 20.0),
        ("Time (msec),Acc", 20.0),
        ("time,acc\nms,", 20.0),
        ("timeMs,acc", 20.0),
        ("# time in ms", 20.0),
        ("t [µs],a", 2e4),
    ] {
        assert_reads(&format!("{titles}\n{}", table("t,a", step)), Some(0.02), None);
    }
    assert_eq!(
        read(&table("t a", 20.0), &request(None, Some(0.02))).unwrap().recording.step,
        Some(0.02)
    );
}

#[test]
fn an_index_is_no_time_and_a_count_no_sample() {
    for titles in [",acc\n", ",0\n", "Unnamed: 0,acc\n", "sample,acc\n", "\"\",\"x\"\n", ""] {
        assert_reads(&format!("{titles}{}", table("i,a", 1.0)), None, None);
    }
    for titles in [",time,acc\n", ""] {
        assert_reads(&format!("{titles}{}", table("i,t,a", 0.02)), Some(0.02), None);
    }
    assert_reads(&format!("time (s),acc\n{}", table("t,a", 1.0)), Some(1.0), None);
    assert_reads(&format!("7\n{}", column()), None, None);
    assert_reads(&format!("7\n{}", table("t a", 0.02)), Some(0.02), None);
    assert_refused(&format!("9\n{}", column()), "promises 9 samples, and it holds 7");
    let doubt = read(&format!("0.02\n{}", column()), &request(None, Some(0.02))).unwrap_err();
    assert!(doubt.to_string().contains("line 1: this may be the step or a sample"));
}

#[test]
fn a_unit_is_read_wherever_it_is_stated() {
    for titles in [
        "t,acc_gal",
        "t,acc-gal",
        "t,acc（gal）",
        "time,acc\ns,cm/s2",
        "Units = cm/s2",
        "t,acc {cm/s²}",
        "t,a <cm s-2>",
        "t,acc_cm_s2",
        "t,AccGal",
        "t,a/(cm/s^2)",
        "All values in Gal\nStation G\nt,a",
        "Units: s, cm/sec/sec",
        "PGA = 0.75 cm/s2\nt,a",
    ] {
        assert_reads(&format!("{titles}\n{}", table("t,a", 0.02)), Some(0.02), Some(0.01));
    }
    for title in ["acc (mg)", "acc_mg", "Acceleration in milli-g"] {
        assert_reads(&format!("{title}\n{}", column()), None, Some(1e-3 * G));
    }
    assert_reads(&format!("PGA = 0.31 g\nG. Miller, Unit 2\n{}", column()), None, None);
}

#[test]
fn what_is_not_understood_is_refused_with_its_line() {
    for line in [
        "dt = 2 * 0.01",
        "Frequency: 50 Hz",
        "sampling rate about 50",
        "7 0.02 9.81",
        "Zeitschritt: 0.02 s",
        "h = 0.02",
    ] {
        assert_refused(&format!("A record\n{line}\n{}", column()), "line 2");
    }
    for line in [
        "Units: g/10",
        "Scale factor: 0.01",
        "Multiply by 0.001 to get m/s2",
        "Units = 0.01 g",
        "acc (counts)",
        "acc [10^-3 g]",
        "acc (V)",
        "acc (furlong/s2)",
    ] {
        assert_refused(&format!("{line}\n{}", column()), "line 1: its unit");
    }
    assert_refused(&format!("dt = 0.02\nfs = 100\n{}", column()), "two different steps");
    for titles in
        ["Period (s),Sa (g)", "frequency,amplitude", "T,PSA", "Response spectrum, 5% damping"]
    {
        assert_refused(&format!("{titles}\n{}", table("t,a", 0.02).replace('-', "")), "spectrum");
    }
    assert_reads(&format!("Made for the design spectrum\n{}", column()), None, None);
    assert_refused(&format!("time,acc\n{}", table("t,a", 20.0)), "rise by 20 and have no unit");
    for titles in ["t,vel", "t,x\ns,mm", "t,v_cm/s", "Ground velocity\nt,x", "Units: m/s"] {
        assert_refused(&format!("{titles}\n{}", table("t,a", 0.02)), "velocities");
    }
}

#[test]
fn channels_side_by_side_are_no_wrapped_record() {
    let wave = |i: u32, channel: u32| {
        (0.2 * f64::from(i) + f64::from(channel)).sin() / f64::from(1 + channel)
    };
    let rows = |value: &dyn Fn(u32, u32) -> f64| {
        String::from_iter((0..60).map(|row| {
            String::from_iter((0..6).map(|column| format!(" {:.5}", value(row, column)))) + "\n"
        }))
    };
    assert_eq!(parse(&rows(&|row, column| wave(6 * row + column, 0))).unwrap().values.len(), 360);
    assert_refused(&rows(&wave), "it has 6 channels");
    assert_refused(
        &rows(&|row, column| wave(row, 0) + 1e-3 * f64::from(column)),
        "it has 6 channels",
    );
    let second =
        read(&rows(&wave), &request(Some(Channel::Number(2)), None)).unwrap().recording.values;
    assert!(second.len() == 60 && (second[7] - wave(7, 1)).abs() < 1e-5);

    let named = format!("time,N-S (g),E-W (gal)\n{}", table("t,0.5,a", 0.02));
    assert_refused(&named, r#"one of: 1 "N-S (g)", 2 "E-W (gal)""#);
    let east = read(&named, &request(Some(Channel::Name("ew".into())), None)).unwrap().recording;
    assert_eq!((&east.values[..], east.unit), (&SAMPLES[..], Some(0.01)));
    assert_reads(&format!("t,vel,acc,disp\n{}", table("t,0.5,a,0.1", 0.02)), Some(0.02), None);
}
