//! Runs through a real Slurm, which `.ci/checks/slurm` starts with arrays of at most 8 tasks.

use std::process::Command;

use super::*;

pub fn slurm(options: &str) -> String {
    format!("executor: Slurm(options: [{options}], poll: 0.5, grace: 1)")
}

/// The states of the live jobs that carry this comment.
pub fn queued(comment: &str) -> Vec<String> {
    let listing = Command::new("squeue").args(["-h", "-r", "-o", "%k %T"]).output().unwrap();
    let listing = String::from_utf8(listing.stdout).unwrap();
    listing.lines().filter_map(|line| Some(line.strip_prefix(comment)?.trim().into())).collect()
}

#[test]
#[ignore = "needs Slurm"]
fn arrays_are_split_and_throttled_and_take_the_users_options() {
    let study = Study::new();
    let script = format!(
        "echo $SLURM_ARRAY_JOB_ID $SLURM_CPUS_PER_TASK $MARK >> ../../jobs; sleep 0.5; {TRACED}"
    );
    let params =
        format!(r#"parallel: 3, env: {{"MARK": "a b"}}, {}"#, slurm(r#""--cpus-per-task=2""#));
    assert_eq!(run(&study.solver(&script, &params), 18), squares(18));
    assert!(most_at_once(&study) <= 3);
    let arrays = std::collections::BTreeSet::from_iter(study.lines("jobs"));
    assert!(arrays.len() == 3 && arrays.iter().all(|job| job.ends_with(" 2 a b")), "{arrays:?}");
    assert_eq!(study.run_folders(), 0);
}

#[test]
#[ignore = "needs Slurm"]
fn a_new_start_picks_up_finished_running_and_pending_jobs() {
    let study = Study::new();
    let script = "echo $x >> ../../started
        until [ -e ../../go ] || { [ $x = 0 ] && [ -e ../../first ]; }; do sleep 0.1; done; echo y = $((x * x))";
    let model = study.solver(script, &format!("parallel: 2, {}", slurm(r#""--comment=resume""#)));
    let left = run_until(&model, 5, &|_| study.lines("started").len() == 2).unwrap_err();
    assert!(left.message().contains("scancel --name=mpdem-"), "{left}");
    study.write("first", "");
    wait_until(|| study.lines("started").len() == 3);
    assert_eq!(queued("resume").len(), 4);

    let release = |answers: &[Answer]| {
        answers[0].iter().for_each(|_| study.write("go", ""));
        false
    };
    let answers = run_until(&model, 5, &release).unwrap();
    assert_eq!(Vec::from_iter(answers.into_iter().flatten()), squares(5));
    assert_eq!(study.lines("started").len(), 5);
}

#[test]
#[ignore = "needs Slurm"]
fn a_command_that_fails_or_times_out_fails_its_run() {
    let study = Study::new();
    let script = "echo y = 1; case $x in 1) sleep 60;; 2) exit 7;; esac";
    let answers = run(&study.solver(script, &format!("timeout: 8, {}", slurm(""))), 3);
    assert_eq!(answers[0], Ok(1.0));
    assert_failed(&answers[1], "timed out after 8 s");
    assert_failed(&answers[2], "status 7");
}

#[test]
#[ignore = "needs Slurm"]
fn slurms_own_time_limit_is_noticed_and_the_run_retried() {
    let study = Study::new();
    let script =
        "[ -e ../../tried ] && echo y = 2 && exit; touch ../../tried; echo y = 1; sleep 600";
    let model = study.solver(script, &format!("retries: 1, {}", slurm(r#""--time=1""#)));
    assert_eq!(run(&model, 1), [Ok(2.0)]);
}

#[test]
#[ignore = "needs Slurm"]
fn a_broken_set_up_is_found_without_running_the_whole_array() {
    let study = Study::new();
    let script = "echo $x >> ../../started; [ $x -ge 5 ] && sleep 600; exit 1";
    let model = study.solver(script, &format!("retries: 1, {}", slurm(r#""--comment=broken""#)));
    let answers =
        run_until(&model, 40, &|answers| answers[..5].iter().all(Option::is_some)).unwrap();
    assert!(answers[5..].iter().all(Option::is_none) && study.lines("started").len() <= 13);
    wait_until(|| queued("broken").is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn what_sbatch_refuses_is_shown() {
    let study = Study::new();
    let model = study.solver("", &slurm(r#""--partition=nowhere""#));
    let error = run_until(&model, 2, &|_| false).unwrap_err();
    assert!(error.message().contains("invalid partition"), "{error}");
}
