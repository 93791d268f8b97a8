//! Faults of a real cluster, none of which may fail a run. `.ci/checks/slurm` sets up the partitions.

use std::os::unix::fs::PermissionsExt;

use super::slurm::{queued, slurm};
use super::*;

/// A solver that does `mishap` at its first attempt, after it has printed a wrong result.
fn first_attempt(mishap: &str) -> String {
    format!(
        "echo $x >> ../../started
        if mkdir ../../tried$x; then echo y = -1; {mishap}; else echo y = $((x * x)); fi"
    )
}

#[test]
#[ignore = "needs Slurm"]
fn a_preempted_job_is_made_again_even_if_its_solver_exits_cleanly() {
    let study = Study::new();
    // In the grace time only the step is signalled, so the job's script ends as if all were well.
    let mishap = "srun --cpu-bind=none sh -c \"trap 'exit 0' TERM
        sbatch --partition=high --output=/dev/null --wrap=true; sleep 300 & wait\"; exit 0";
    let model = study.solver(&first_attempt(mishap), &slurm(r#""--partition=low""#));
    assert_eq!(run(&model, 1), squares(1));
    assert_eq!(study.lines("started").len(), 2);
}

#[test]
#[ignore = "needs Slurm"]
fn a_job_that_loses_its_node_is_made_again() {
    let study = Study::new();
    let model = study
        .solver(&first_attempt("touch ../../running; sleep 300"), &slurm(r#""--partition=frail""#));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            wait_until(|| study.path("running").exists());
            for change in [&["State=DOWN", "Reason=test"][..], &["State=RESUME"]] {
                let mut scontrol = std::process::Command::new("scontrol");
                assert!(
                    scontrol
                        .args(["update", "NodeName=frail"])
                        .args(change)
                        .status()
                        .unwrap()
                        .success()
                );
            }
        });
        assert_eq!(run(&model, 1), squares(1));
    });
    assert_eq!(study.lines("started").len(), 2);
}

#[test]
#[ignore = "needs Slurm"]
fn cancelled_killed_and_vanished_jobs_are_made_again() {
    let study = Study::new();
    let mishap = "case $x in
        0) trap 'exit 0' TERM; scancel ${SLURM_ARRAY_JOB_ID}_4 ${SLURM_ARRAY_JOB_ID}_0; sleep 60 & wait;;
        1) ln -s /dev/null .mpdem-exit.new;;
        2) kill -9 $PPID;;
        3) kill -TERM $$;;
        4) echo y = 16;;
    esac";
    let model = study.solver(&first_attempt(mishap), &format!("parallel: 1, {}", slurm("")));
    assert_eq!(run(&model, 5), squares(5));
    assert_eq!(study.lines("started").len(), 9);
}

#[test]
#[ignore = "needs Slurm"]
fn a_run_that_is_lost_every_time_stops_the_study_and_is_not_failed() {
    let study = Study::new();
    let script = "echo $x >> ../../started; [ $x = 1 ] && kill -9 $PPID; echo y = 0";
    let none_fails = |answers: &[Answer]| answers.iter().flatten().any(Result::is_err);
    let error = run_until(&study.solver(script, &slurm("")), 2, &none_fails).unwrap_err();
    assert!(error.message().contains("lost 3 times"), "{error}");
    assert_eq!(study.lines("started").len(), 4);
}

#[test]
#[ignore = "needs Slurm"]
fn a_program_that_a_node_lacks_fails_no_run() {
    let study = Study::new();
    let outputs = r#"outputs: {"y": Csv(column: 1)}"#;
    let model =
        study.open(&format!(r#"(command: ["absent", "{{{{x}}}}"], {outputs}, {})"#, slurm("")));
    let error = run_until(&model.unwrap(), 1, &|_| false).unwrap_err();
    assert!(error.message().contains("cannot start `absent`"), "{error}");
}

#[test]
#[ignore = "needs Slurm"]
fn env_reaches_the_solver_and_its_steps_where_the_site_exports_nothing() {
    let study = Study::new();
    let script = r#"[ "$MARK" = 'a, $b=c' ] && srun --cpu-bind=none sh -c 'echo y = $Y'"#;
    let env = r#"env: {"SBATCH_EXPORT": "NONE", "MARK": "a, $b=c", "Y": "5"}"#;
    assert_eq!(run(&study.solver(script, &format!("{env}, {}", slurm(""))), 1), [Ok(5.0)]);
}

#[test]
#[ignore = "needs Slurm"]
fn a_passing_error_of_sbatch_neither_ends_the_study_nor_doubles_a_run() {
    // The real sbatch finds no controller, or submits the jobs and then reports a timeout.
    let no_controller = r#"sed 's/^SlurmctldPort=.*/SlurmctldPort=6899\nMessageTimeout=2/' "$SLURM_CONF" > ../deaf.conf
        SLURM_CONF=../deaf.conf exec sbatch "$@""#;
    let no_reply =
        r#"sbatch "$@"; echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1"#;
    for fault in [no_controller, no_reply] {
        let (study, path) = (Study::new(), std::env::var("PATH").unwrap());
        let wrapper = format!(
            "#!/bin/sh\nPATH='{path}'\nif mkdir ../failed; then {fault}; fi\nexec sbatch \"$@\"\n"
        );
        study.write("bin/sbatch", &wrapper);
        std::fs::set_permissions(study.path("bin/sbatch"), PermissionsExt::from_mode(0o755))
            .unwrap();
        let params =
            format!(r#"env: {{"PATH": "{}:{path}"}}, {}"#, study.path("bin").display(), slurm(""));
        let model = study.solver("echo $x >> ../../started; echo y = $((x * x))", &params);
        assert_eq!(run(&model, 3), squares(3));
        assert!(study.path("failed").exists() && study.lines("started").len() == 3);
    }
}

#[test]
#[ignore = "needs Slurm"]
fn an_array_shrinks_to_the_limit_on_queued_jobs() {
    let study = Study::new();
    let model =
        study.solver("echo $x >> ../../started; echo y = $((x * x))", &slurm(r#""--qos=few""#));
    assert_eq!(run(&model, 7), squares(7));
    assert_eq!((study.lines("started").len(), study.run_folders()), (7, 0));
}

#[test]
#[ignore = "needs Slurm"]
fn a_job_that_can_never_start_is_withdrawn_with_slurms_reason() {
    let study = Study::new();
    let model = study.solver("", &slurm(r#""--partition=short", "--time=5", "--comment=never""#));
    let start = Instant::now();
    let error = run_until(&model, 2, &|_| start.elapsed().as_secs() > 120).unwrap_err();
    assert!(error.message().contains("never start them (Partition"), "{error}");
    assert!(queued("never").is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn jobs_are_followed_on_another_cluster_also_by_a_new_start() {
    let script = "echo $SLURM_CLUSTER_NAME >> ../../started
        until [ -e ../../go ]; do sleep 0.1; done; sleep 3; echo y = $((x * x))";
    let by_env = format!(r#"env: {{"SBATCH_CLUSTERS": "other"}}, {}"#, slurm(""));
    for params in [by_env, slurm(r#""--clusters=other""#)] {
        let study = Study::new();
        let model = study.solver(script, &params);
        let left = run_until(&model, 2, &|_| study.lines("started").len() == 2).unwrap_err();
        study.write("go", "");
        assert_eq!(run(&model, 2), squares(2));
        assert_eq!(study.lines("started"), ["other", "other"]);
        assert!(left.message().contains("--clusters=other"), "{left}");
    }
}
