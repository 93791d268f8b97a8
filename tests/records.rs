//! A costly study under kills, signals, full disks, edits and a second runner.
#![cfg(unix)]

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use rand::{RngExt, SeedableRng, rngs::SmallRng};

use crate::support::{Sandbox, assert_close, assert_contains, normal_cdf};

const RUN: [&str; 3] = ["study.ron", "--out", "out"];
const PARALLEL: usize = 2;

/// A solver that notes each call in `calls`, runs `before`, and then prints a + x + x^2 / 10.
fn solver(before: &str) -> String {
    format!(
        "x={{{{x}}}}; echo $x >> ../../../calls\n{before}\n\
         awk \"BEGIN {{ x = $x; print \\\"y =\\\", {{{{a}}}} + x + x * x / 10 }}\"\n"
    )
}

fn study(before: &str, params: &str, runs: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("solve.sh", solver(before)).write(
        "study.ron",
        format!(
            r#"(model: (plugin: "external", params: (templates: ["solve.sh"], command: ["sh", "solve.sh"],
                outputs: {{"y": Regex(pattern: "y = (.*)")}}, parallel: {PARALLEL}, {params})),
            inputs: {{"a": Interval(0, 1), "x": Random(Normal(mean: 0, std: 1))}},
            method: Mpdem(runs: {runs}))"#
        ),
    );
    sandbox
}

fn lines(sandbox: &Sandbox, name: &str) -> usize {
    fs::read_to_string(sandbox.path(name)).map_or(0, |text| text.lines().count())
}

fn calls(sandbox: &Sandbox) -> usize {
    lines(sandbox, "calls")
}

fn start(sandbox: &Sandbox) -> Child {
    sandbox.command(&RUN).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Finishes the study, checks it against an unbroken one, and returns how many runs were repeated.
#[track_caller]
fn finish_and_count_repeats(sandbox: &Sandbox) -> usize {
    sandbox.succeeds(&RUN);
    let broken = calls(sandbox);
    sandbox.succeeds(&["study.ron", "--out", "unbroken"]);
    assert_eq!(sandbox.read("out/y.pbox.csv"), sandbox.read("unbroken/y.pbox.csv"));
    broken - (calls(sandbox) - broken)
}

#[test]
fn ten_kills_at_random_moments_repeat_only_runs_in_flight() {
    // The runs with x between 1.1 and 1.3 fail, and their failures must be kept too.
    let sandbox = study("sleep 0.01; case $x in 1.[12]*) exit 1;; esac", "", 200);
    let mut random = SmallRng::seed_from_u64(1);
    for _ in 0..10 {
        let (mut runner, moment) = (start(&sandbox), calls(&sandbox) + random.random_range(0..30));
        wait_until(|| calls(&sandbox) >= moment || runner.try_wait().unwrap().is_some());
        std::thread::sleep(Duration::from_micros(random.random_range(0..15_000)));
        runner.kill().and_then(|()| runner.wait()).unwrap();
    }
    let repeated = finish_and_count_repeats(&sandbox);
    println!("{repeated} runs were repeated after ten kills");
    assert!(repeated <= 10 * PARALLEL, "{repeated}");
    assert_contains(&sandbox.succeeds(&RUN), "Made 0 runs");
}

#[cfg(target_os = "linux")]
#[test]
fn no_solver_outlives_a_signal_or_a_kill() {
    let hang = "[ -e ../../../go ] || [ $(wc -l < ../../../calls) -le 9 ] || { echo $$ >> ../../../pids; sleep 600; }";
    for signal in ["INT", "TERM", "KILL"] {
        let sandbox = study(hang, "", 40);
        let runner = start(&sandbox);
        wait_until(|| lines(&sandbox, "pids") == PARALLEL);
        Command::new("sh")
            .args(["-c", "kill -s $0 $1", signal, &runner.id().to_string()])
            .status()
            .unwrap();
        let ended = runner.wait_with_output().unwrap();
        assert!(!ended.status.success());
        if signal != "KILL" {
            assert_contains(&String::from_utf8_lossy(&ended.stderr), "the same command goes on");
        }
        for pid in sandbox.read("pids").lines() {
            wait_until(|| {
                fs::read_to_string(format!("/proc/{pid}/stat"))
                    .ok()
                    .is_none_or(|it| it.contains(") Z "))
            });
        }
        sandbox.write("go", "");
        assert_eq!(finish_and_count_repeats(&sandbox), PARALLEL);
    }
}

#[test]
fn a_torn_last_record_costs_one_run() {
    let sandbox = study("", "", 40);
    sandbox.succeeds(&RUN);
    let records = sandbox.read("out/records.jsonl");
    sandbox.write("out/records.jsonl", &records[..records.len() - 9]);
    assert_eq!(finish_and_count_repeats(&sandbox), 1);
}

/// Runs the study from a shell script, in which the runner is `"$@"`, and returns its stderr.
fn fails_in_shell(sandbox: &Sandbox, wrapper: &[&str], script: &str) -> String {
    let runner = sandbox.command(&RUN);
    let mut shell = Command::new("env");
    shell.args(wrapper).args(["sh", "-c", script, "sh"]).arg(runner.get_program()).args(RUN);
    let output = shell.current_dir(sandbox.path("")).output().unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_record_that_cannot_be_written_stops_the_study() {
    let sandbox = study("", "", 60);
    let stderr = fails_in_shell(&sandbox, &[], r#"trap '' XFSZ; ulimit -f 3; exec "$@""#);
    assert_contains(&stderr, "records.jsonl");
    assert_contains(&stderr, "the same command goes on");
    assert!(finish_and_count_repeats(&sandbox) <= PARALLEL);
}

#[test]
#[ignore = "needs root, to mount a small disk"]
fn a_full_disk_fails_no_run() {
    let fill = "[ -e ../../../go ] || [ $(wc -l < ../../../calls) -le 15 ] || cat /dev/zero >> ../../ballast";
    let sandbox = study(fill, "", 60);
    let script = r#"mkdir out && mount -t tmpfs -o size=2m tmpfs out || exit
        "$@"; status=$?; cp -r out saved; exit $status"#;
    assert_contains(&fails_in_shell(&sandbox, &["unshare", "--mount"], script), "No space left");
    fs::rename(sandbox.path("saved"), sandbox.path("out")).unwrap();
    sandbox.write("go", "");
    assert!(finish_and_count_repeats(&sandbox) <= PARALLEL);
    assert!(!sandbox.read("out/records.jsonl").contains("failed"));
}

#[test]
fn an_edited_deck_is_never_answered_from_old_records() {
    let sandbox = study("", "", 40);
    sandbox.succeeds(&RUN);
    let (first, original) = (sandbox.read("out/y.pbox.csv"), sandbox.read("solve.sh"));
    let middle = sandbox.bound_at("out/y.pbox.csv", "upper", 0.0);
    assert!((0.4..0.6).contains(&middle), "{middle}");

    sandbox.write("solve.sh", original.replace("/ 10", "/ 10 + 100"));
    assert_contains(&sandbox.fails(&["study.ron", "--runs", "out"]), "have changed since");
    assert_contains(&sandbox.succeeds(&RUN), "records were not used");
    assert!(sandbox.bound_at("out/y.pbox.csv", "upper", 50.0) < 1e-6);

    sandbox.write("solve.sh", original);
    assert_contains(&sandbox.succeeds(&RUN), "Made 0 runs");
    assert_eq!(sandbox.read("out/y.pbox.csv"), first);
}

#[test]
fn a_second_runner_is_turned_away() {
    let sandbox = study("until [ -e ../../../go ]; do sleep 0.05; done", "", 40);
    let mut first = start(&sandbox);
    wait_until(|| calls(&sandbox) > 0);
    assert_contains(&sandbox.fails(&RUN), "another runner");
    sandbox.write("go", "");
    assert!(first.wait().unwrap().success());
    assert_eq!(finish_and_count_repeats(&sandbox), 0);
}

#[test]
fn a_broken_set_up_stops_at_once_and_is_not_held_against_the_runs() {
    let sandbox =
        study("[ -e ../../../licence ] || { echo no licence; sleep 0.2; exit 1; }", "", 100);
    let stderr = sandbox.fails(&RUN);
    assert_contains(&stderr, "first 5 runs all failed");
    assert_contains(&stderr, "no licence");
    assert!(calls(&sandbox) < 20);
    sandbox.write("licence", "").succeeds(&RUN);
    assert!(!sandbox.read("out/records.jsonl").contains("failed"));
}

#[test]
fn failed_runs_are_named_widen_the_bounds_and_can_be_made_again() {
    let sandbox = study(
        "[ -e ../../../mended ] || case $x in 0.[1-3]*) echo diverged; exit 1;; esac",
        "",
        100,
    );
    // Every run that fails would have given more than 0, so all their probability widens the box there.
    let width = || {
        let bound = |side| sandbox.bound_at("out/y.pbox.csv", side, 0.0);
        bound("upper") - bound("lower")
    };
    let stdout = sandbox.succeeds(&RUN);
    assert_contains(&stdout, "diverged");
    assert_contains(&stdout, "--retry-failed");
    let (wide, failed) = (width(), sandbox.read("out/runs.csv").matches("diverged").count());
    assert_eq!(sandbox.path("out/work").read_dir().unwrap().count(), failed);

    sandbox.write("mended", "");
    assert_contains(&sandbox.succeeds(&RUN), "Made 0 runs");
    sandbox.succeeds(&["study.ron", "--out", "out", "--retry-failed"]);
    assert!(!sandbox.read("out/runs.csv").contains("diverged"));
    assert_close(wide - width(), normal_cdf(0.4) - normal_cdf(0.1), 0.05);
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_jobs_outlive_a_killed_runner_and_none_is_repeated() {
    let sandbox = study("", "executor: Slurm(poll: 0.5)", 20);
    let mut runner = start(&sandbox);
    wait_until(|| calls(&sandbox) >= 3);
    runner.kill().and_then(|()| runner.wait()).unwrap();
    assert_eq!(finish_and_count_repeats(&sandbox), 0);
}

#[test]
fn a_log_gets_progress_while_nothing_ends() {
    let sandbox = study("while [ ! -e ../../../go ]; do sleep 0.05; done", "", 12);
    let mut child = start(&sandbox);
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    let line = log.next().unwrap().unwrap();
    sandbox.write("go", "");
    assert!(child.wait().unwrap().success());
    assert!(line.starts_with("0/12 runs, ") && line.ends_with(" s: exploring"), "{line}");
}

/// A study of `factor` times a, where the solver reads the factor from a file that no fingerprint sees.
fn unseen(verify: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let solver =
        "echo $1 >> ../../../calls; awk \"{ print \\\"y =\\\", \\$1 * $1 }\" ../../../factor";
    sandbox.write("solve.sh", solver).write(
        "study.ron",
        format!(
            r#"(model: (plugin: "external", {verify} params: (command: ["env", "sh", "solve.sh", "{{{{a}}}}"],
                outputs: {{"y": Regex(pattern: "y = (.*)")}})),
            inputs: {{"a": Interval(1, 2)}}, method: Mpdem(runs: 10))"#
        ),
    );
    sandbox
}

fn greatest(sandbox: &Sandbox) -> f64 {
    sandbox.json("out/summary.json")["outputs"]["y"]["interval"]["upper"].as_f64().unwrap()
}

#[test]
fn a_run_that_is_made_again_finds_an_edit_beyond_its_tolerance() {
    let sandbox = unseen("verify_records: 0.01,");
    sandbox.write("factor", "2").succeeds(&RUN);
    let first = calls(&sandbox);
    for (factor, expected, more) in [("2.001", 4.0, 1), ("3", 6.0, 1 + first), ("2", 4.0, 1)] {
        let before = calls(&sandbox);
        let output = sandbox.write("factor", factor).command(&RUN).output().unwrap();
        assert_close(greatest(&sandbox), expected, 1e-3);
        assert_eq!(calls(&sandbox) - before, more);
        let told = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(told.contains("gave 6 for `y` where the record has 4"), factor == "3", "{told}");
    }
    fs::remove_file(sandbox.path("factor")).unwrap();
    assert_contains(&sandbox.fails(&RUN), "to verify the records, and now fails");
}

#[test]
fn a_script_in_any_word_of_the_command_is_found_and_fingerprinted() {
    for word in [
        r#""sh", "solve.sh""#,
        r#""sh", "HOME/solve.sh""#,
        r#""sh", "../NAME/solve.sh""#,
        r#""sh", "-c", "sh solve.sh {{a}}""#,
    ] {
        let sandbox = unseen("");
        let home = sandbox.path("solve.sh").parent().unwrap().to_owned();
        let word = word
            .replace("HOME", home.to_str().unwrap())
            .replace("NAME", home.file_name().unwrap().to_str().unwrap());
        sandbox.write("study.ron", sandbox.read("study.ron").replace(r#""sh", "solve.sh""#, &word));
        sandbox.write("factor", "2").succeeds(&RUN);
        assert_contains(&sandbox.succeeds(&RUN), "Made 0 runs");
        sandbox
            .write("solve.sh", sandbox.read("solve.sh").replace("* $1", "* 5 * $1"))
            .succeeds(&RUN);
        assert_close(greatest(&sandbox), 20.0, 1e-3);
    }
}

#[test]
fn records_that_are_deleted_or_replaced_during_a_study_are_written_again() {
    for mishap in ["rm $file", "head -3 $file > $file.new; mv $file.new $file"] {
        let before = format!(
            "file=../../records.jsonl; [ $(wc -l < ../../../calls) -ge 9 ] && mkdir ../../../once && {{ {mishap}; }}"
        );
        let sandbox = study(&before, "", 30);
        sandbox.succeeds(&RUN);
        assert!(sandbox.path("once").exists());
        assert_contains(&sandbox.succeeds(&RUN), "Made 0 runs, and took 30");
    }
}
