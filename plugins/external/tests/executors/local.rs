//! Runs on this machine, and what is checked before any run.

use std::os::unix::fs::PermissionsExt;

use super::*;

#[test]
fn runs_keep_to_the_cap_and_leave_no_folders() {
    let study = Study::new();
    assert_eq!(run(&study.solver(TRACED, "parallel: 3"), 9), squares(9));
    assert!((2..=3).contains(&most_at_once(&study)));
    assert_eq!(study.run_folders(), 0);
    assert_eq!(run(&study.solver(TRACED, "keep: true"), 2), squares(2));
    assert_eq!(study.run_folders(), 2);
}

#[test]
fn each_kind_of_failure_is_named_and_keeps_its_folder() {
    let study = Study::new();
    let script = "case $x in
        0) echo y = 1; echo done > job.sta;;
        1) echo y = 1; echo no licence >&2; exit 3;;
        2) echo y = 1; echo ' *ERROR in e_c3d'; echo done;;
        3) echo y = 1;;
        4) echo done;;
        5) echo y = NaN; echo done;;
        6) echo y = 1; echo done; kill -9 $$;;
    esac";
    let params = r#"success: "^done$", failure: r"\*ERROR", logs: ["job.sta"]"#;
    let answers = run(&study.solver(script, params), 7);
    assert_eq!(answers[0], Ok(1.0));
    let causes = [
        "status 3; the log ends `y = 1 no licence`",
        "the log says `*ERROR in e_c3d",
        "never says `^done$`",
        "output `y`: mpdem.log: nothing matches",
        "not a finite number",
        "signal: 9",
    ];
    for (answer, cause) in answers[1..].iter().zip(causes) {
        assert_failed(answer, cause);
        let log = answer.as_ref().unwrap_err().rsplit_once("(see ").unwrap().1;
        assert!(PathBuf::from(log.trim_end_matches(')')).is_file());
    }
    assert_eq!(study.run_folders(), 6);
}

#[test]
fn a_retry_starts_in_a_fresh_folder() {
    let study = Study::new();
    let script = "[ -e litter ] && exit 9; touch litter; echo try >> ../../tries$x
        [ $(wc -l < ../../tries$x) -gt $x ] && echo y = $x";
    let answers = run(&study.solver(script, "retries: 2"), 4);
    assert_eq!(answers[..3], [Ok(0.0), Ok(1.0), Ok(2.0)]);
    assert_failed(&answers[3], "status 1");
    assert_eq!(study.lines("tries3").len(), 3);
}

#[cfg(target_os = "linux")]
#[test]
fn a_time_out_or_a_stop_ends_the_whole_process_tree() {
    let script = "sleep 300 & echo $! >> ../../pids
        (sleep 300 & echo $! >> ../../pids)
        setsid sleep 300 & echo $! >> ../../pids
        wait";
    for params in ["timeout: 2", ""] {
        let study = Study::new();
        let stop = |_: &[Answer]| params.is_empty() && study.lines("pids").len() == 3;
        match &run_until(&study.solver(script, params), 1, &stop).unwrap()[0] {
            Some(answer) => assert_failed(answer, "timed out after 2 s"),
            None => assert!(params.is_empty()),
        }
        assert_eq!(study.lines("pids").len(), 3);
        for pid in study.lines("pids") {
            let stat = || std::fs::read_to_string(format!("/proc/{pid}/stat")).ok();
            wait_until(|| stat().is_none_or(|stat| stat.contains(") Z ")));
        }
    }
}

#[test]
fn arguments_reach_the_program_as_they_are() {
    let study = Study::new();
    study.write("bin/solve", "#!/bin/sh\n[ \"$1\" = '$(exit); * \"a\"' ] && echo y = $2$SUFFIX\n");
    std::fs::set_permissions(study.path("bin/solve"), PermissionsExt::from_mode(0o755)).unwrap();
    for start in [
        r#"command: ["bin/solve""#,
        r#"files: ["bin"], command: ["bin/solve""#,
        r#"command: ["sh", "bin/solve""#,
    ] {
        let rest = r#""$(exit); * \"a\"", "{{x}}"], env: {"SUFFIX": "e2"}, outputs: {"y": Regex(pattern: "y = (.*)")}"#;
        let model = study.open(&format!("({start}, {rest})")).unwrap();
        assert_eq!(run(&model, 2), [Ok(0.0), Ok(100.0)]);
    }
}

#[test]
fn a_template_keeps_its_place_in_a_copied_folder() {
    let study = Study::new();
    study.write("case/system/head", "t,y\n0,0\n");
    study.write("case/system/tail", "2,{{x}}\n");
    let params = r#"(files: ["case/system"], templates: ["./case/system/tail"], command: ["cat", "system/head", "system/tail"],
        outputs: {"y": Csv(column: "y", time: "t", take: History(end: 2, samples: 3))})"#;
    assert_eq!(study.open(params).unwrap().run(&[("x", 5.0)], &[]).unwrap()["y"], [0.0, 2.5, 5.0]);
}

#[test]
fn a_missing_program_stops_everything() {
    let study = Study::new();
    let model =
        study.open(r#"(command: ["no such solver", "{{x}}"], outputs: {"y": Csv(column: "y")})"#);
    let error = run_until(&model.unwrap(), 50, &|_| false).unwrap_err();
    assert!(error.message().starts_with("cannot start `no such solver`"), "{error}");
}

#[test]
fn the_fingerprint_follows_what_decides_the_outputs() {
    let study = Study::new();
    let files = ["deck", "mesh/part", "model.py"];
    files.iter().for_each(|file| study.write(file, "{{x}}"));
    let params = r#"(templates: ["deck"], files: ["mesh"], command: ["python3", "-u", "model.py"], outputs: {"y": Csv(column: "y")})"#;
    let fingerprint =
        |params: &str| study.open(params).unwrap().description().fingerprint.clone().unwrap();
    let with =
        |more: &str| fingerprint(&params.replace("(templates", &format!("({more}, templates")));
    let mut seen = vec![fingerprint(params)];
    // Users' records are filed under this value, so no release may compute another.
    assert_eq!(seen[0], "5d2eee13c34b46c8afea3b6b3fb294f251b239c86c92e943a6550f036d776d2e");
    assert_eq!(with("parallel: 7, timeout: 9, retries: 1, keep: true, executor: Slurm"), seen[0]);
    seen.extend([r#"env: {"A": "1"}"#, r#"success: "a""#, r#"failure: "a""#].map(with));
    seen.push(fingerprint(&params.replace("-u", "-O")));
    seen.push(fingerprint(&params.replace(r#""y")"#, r#""y", take: Max)"#)));
    for file in files {
        study.write(file, "{{x}} ");
        seen.push(fingerprint(params));
    }
    assert_eq!(std::collections::BTreeSet::from_iter(&seen).len(), seen.len());
}

#[test]
fn mistakes_point_at_their_place_in_the_params() {
    let study = Study::new();
    study.write("deck", "{{x}}");
    study.write("old/deck", "\n{{x");
    study.write("out.csv", "y\n1\n");
    let good = r#"(templates: ["deck"], command: ["true"], outputs: {"y": Csv(file: "out.csv", column: "y")})"#;
    for (from, to, place, cause) in [
        (r#"["deck"]"#, r#"["deck", "gone"]"#, r#""gone""#, "cannot read"),
        (r#"["deck"]"#, r#"["old/deck"]"#, r#""old/deck""#, "deck, line 2: a placeholder is"),
        (
            r#"["deck"]"#,
            r#"["deck"], files: ["old/deck"]"#,
            r#""deck""#,
            "two files would be `deck`",
        ),
        (r#"["deck"]"#, r#"["deck"], files: ["out.csv"]"#, r#""out.csv""#, "both copied and read"),
        (r#"["deck"]"#, "[]", r#"["true"]"#, "placeholder"),
        (r#"["true"]"#, "[]", "[]", "`command` is empty"),
        ("command", "timeout: -1, command", "-1", "positive number of seconds"),
        (
            "command",
            r#"executor: Slurm(options: ["--array=1"]), command"#,
            r#""--array=1""#,
            "remove `--array`",
        ),
    ] {
        let params = good.replace(from, to);
        let error = study.open(&params).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
        assert_eq!(&params[error.span().unwrap()], place);
    }
}
