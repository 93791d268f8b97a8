//! The examples that drive other programs.

use std::{
    net::{TcpListener, TcpStream},
    process::{Command, Stdio},
    time::Duration,
};

use crate::support::{Sandbox, assert_close, assert_contains, normal_cdf};

/// The bundled example as `study.ron`, with these replacements.
fn example(name: &str, replacements: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["example", name]);
    let mut study = sandbox.read(&format!("{name}/study.ron"));
    for (from, to) in replacements {
        assert_contains(&study, from);
        study = study.replace(from, to);
    }
    sandbox.write(&format!("{name}/study.ron"), study);
    sandbox
}

#[test]
fn each_example_is_valid_without_its_solver() {
    for name in ["calculix", "ls-dyna", "umbridge"] {
        assert_contains(
            &example(name, &[]).succeeds(&["check", &format!("{name}/study.ron")]),
            "is valid",
        );
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs Slurm"]
fn slurm_gives_its_reason_for_a_wait_and_is_asked_only_for_the_users_jobs() {
    use std::os::unix::fs::PermissionsExt;

    let (sandbox, path) = (Sandbox::new(), std::env::var("PATH").unwrap());
    let params = r#"command: ["sh", "-c", "echo $0 $Y", "{{x}}"], env: {"Y": "7"}, outputs: {"y": Csv(column: 2)},
        executor: Slurm(options: ["--hold"], poll: 0.5)"#;
    sandbox.write(
        "study.ron",
        format!(
            r#"(model: (plugin: "external", params: ({params})), inputs: {{"x": Constant(1)}})"#
        ),
    );
    // The job is released once the runner has seen it held.
    let squeue = format!(
        r#"#!/bin/sh
        PATH='{path}'; echo "$*" >> asked; squeue "$@" | tee seen
        grep -q JobHeld seen && scontrol release "jobname=$(cut -d '|' -f 1 seen)"; exit 0"#
    );
    sandbox.write("bin/squeue", squeue);
    std::fs::set_permissions(sandbox.path("bin/squeue"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut runner = sandbox.command(&["eval", "study.ron"]);
    runner.env("PATH", format!("{}:{path}", sandbox.path("bin").display()));
    let output = runner.env("SBATCH_EXPORT", "NONE").output().unwrap();
    assert_contains(&String::from_utf8_lossy(&output.stderr), "waiting (JobHeld");
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(printed.lines().any(|line| line.split_whitespace().eq(["y", "7"])), "{output:?}");
    assert!(sandbox.read("asked").lines().all(|call| call.contains(" --user=")));
}

#[test]
#[ignore = "needs CalculiX"]
fn calculix_crushes_the_tube() {
    const DURATION: f64 = 0.4;
    let sandbox =
        example("calculix", &[("Constant(2)", "Constant(0.4)"), ("runs: 40", "runs: 10")]);
    sandbox.succeeds(&["calculix/study.ron", "--out", "out"]);
    assert_eq!(sandbox.json("out/summary.json")["failed_runs"], 0);
    let column = |name| sandbox.column("out/runs.csv", name);
    for run in 0..column("mass").len() {
        let [mass, velocity, energy, crush, wall, strength] =
            ["mass", "velocity", "energy", "crush", "thickness", "yield_stress"]
                .map(|name| column(name)[run]);
        // The tube pushes back with about its squash load, which slows the impactor as Newton says.
        let force = energy / crush;
        assert_close(force / (4.0 * 60.0 * wall * strength), 0.9, 0.3);
        let lag = force / mass * DURATION * DURATION / 2.0;
        assert_close(velocity * DURATION - crush, lag, 0.3 * lag);
    }
}

#[test]
#[ignore = "needs CalculiX"]
fn calculix_errors_stop_the_study() {
    let sandbox = example("calculix", &[]);
    sandbox.write(
        "calculix/tube.inp",
        sandbox.read("calculix/tube.inp").replace("NAME=STEEL", "NAME=IRON"),
    );
    assert_contains(&sandbox.fails(&["calculix/study.ron"]), "*ERROR");
}

#[test]
#[ignore = "needs Python with umbridge"]
fn umbridge_beam_matches_its_closed_form_and_needs_no_server_twice() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let sandbox = example("umbridge", &[("4242", &port.to_string())]);
    let mut python = Command::new("python3");
    python.arg(sandbox.path("umbridge/beam.py")).arg(port.to_string());
    let mut server = python.stdout(Stdio::null()).spawn().unwrap();
    while TcpStream::connect(("127.0.0.1", port)).is_err() && server.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(100));
    }
    let arguments = ["umbridge/study.ron", "--out", "out"];
    let status = sandbox.command(&arguments).status().unwrap();
    server.kill().and_then(|()| server.wait()).unwrap();
    assert!(status.success());
    assert_contains(&sandbox.succeeds(&arguments), "Made 0 runs");

    // The deflection 32 load / (modulus side^4) is lognormal.
    let variance = |mean: f64, std: f64| (std / mean).powi(2).ln_1p();
    let (modulus, side) = (variance(2.1e11, 1e10), variance(0.05, 0.001));
    let log_stiffness = 2.1e11_f64.ln() - modulus / 2.0 + 4.0 * (0.05_f64.ln() - side / 2.0);
    for (bound, load) in [("lower", 1200.0), ("upper", 800.0)] {
        for x in [0.018, 0.02, 0.022, 0.027, 0.03, 0.033] {
            let z = (f64::ln(x / (32.0 * load)) + log_stiffness) / (modulus + 16.0 * side).sqrt();
            assert_close(
                sandbox.bound_at("out/deflection.pbox.csv", bound, x),
                normal_cdf(z),
                0.01,
            );
        }
    }
}
