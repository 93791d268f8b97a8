//! Plugins built outside the workspace, as their authors build them.

use std::{f64::consts::PI, fs, path::Path, process::Command};

use crate::plugin_commands::eval;
use crate::plugin_loading::{file, refusal};
use crate::support::{Sandbox, assert_close, assert_contains, repository};

/// Runs cargo in the crate `name`, which must give no warning, and puts its library where a plain build would.
/// All these crates share one build folder, so that their dependencies are compiled once.
fn cargo(sandbox: &Sandbox, name: &str, commands: &[&str]) {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("authoring");
    for command in commands {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args([command, "--release"]).env("CARGO_TARGET_DIR", &target);
        let output = cargo.current_dir(sandbox.path(name)).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success() && !said.contains("\nwarning: `"), "{said}");
        assert!(*command != "test" || said.contains("1 passed"), "{said}");
    }
    let library = fs::read(target.join("release").join(file(name))).unwrap();
    sandbox.write(&format!("{name}/target/release/{}", file(name)), library);
}

#[test]
#[ignore = "needs the crate registry, and builds the SDK"]
fn a_new_plugin_builds_and_its_study_has_the_exact_answer() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["new", "beam"]);
    cargo(&sandbox, "beam", &["test", "build"]);
    sandbox.succeeds(&["beam/study.ron"]);
    let event = &sandbox.json("beam/study.results/summary.json")["events"]["too soft"];
    // The load that gives 13 mm at the lowest rigidity is 3412.5 N.
    assert_close(event["upper"].as_f64().unwrap(), crate::support::normal_cdf(-1.375), 0.003);
}

/// The stationary CDF, from the solution `p ∝ exp(-c (x²/2 + ε x⁴/4)/(π S₀))` of the Fokker-Planck equation.
fn duffing_cdf(hardening: f64, x: f64) -> f64 {
    let density = |x: f64| (-0.5 * (x * x / 2.0 + hardening * x.powi(4) / 4.0) / (PI * 0.2)).exp();
    let up_to = |end: f64| {
        let width = (end + 8.0) / 4000.0;
        (0..4000).map(|i| density((f64::from(i) + 0.5) * width - 8.0) * width).sum::<f64>()
    };
    up_to(x) / up_to(8.0)
}

#[test]
#[ignore = "needs the crate registry, and builds the SDK"]
fn the_duffing_plugin_has_the_stationary_law_of_the_fokker_planck_equation() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["new", "duffing", "--dynamic"]);
    cargo(&sandbox, "duffing", &["test", "build"]);
    let study = sandbox.read("duffing/study.ron");
    // Each limit is the 99.9% point of the Kolmogorov distance, for 100,000 runs and for 2000 at each end.
    for (method, limit) in [("Vertex(inner: 100000)", 0.0062), ("Mpdem(runs: 4000)", 0.044)] {
        sandbox.write("duffing/study.ron", study.replace("Mpdem(runs: 4000)", method));
        sandbox.succeeds(&["duffing/study.ron"]);
        let mut worst = 0.0_f64;
        for x in (-30..=30).map(|i| f64::from(i) / 10.0) {
            let (soft, hard) = (duffing_cdf(0.2, x), duffing_cdf(2.0, x));
            for (bound, exact) in [("lower", soft.min(hard)), ("upper", soft.max(hard))] {
                let found =
                    sandbox.bound_at("duffing/study.results/displacement.pbox.csv", bound, x);
                worst = worst.max((found - exact).abs());
            }
        }
        println!("{method} is within {worst:.4} of the exact bounds");
        assert!(worst < limit);
    }
}

/// Builds the pinned plugin `name` against the pinned ABI, after `edit` has been made to that.
fn build_first(sandbox: &Sandbox, name: &str, edit: fn(String) -> String) -> String {
    let pinned =
        |file| fs::read_to_string(repository().join("tests/fixtures/first-abi").join(file));
    let package =
        |name| format!("[package]\nname = \"{name}\"\nversion = \"1.0.0\"\nedition = \"2024\"\n");
    let abi = "[dependencies]\nabi_stable = { version = \"0.11\", default-features = false }";
    let plugin =
        "[lib]\ncrate-type = [\"cdylib\"]\n[dependencies]\nmpdem-plugin-abi.path = \"abi\"";
    sandbox
        .write(&format!("{name}/abi/Cargo.toml"), package("mpdem-plugin-abi") + abi)
        .write(&format!("{name}/abi/src/lib.rs"), edit(pinned("abi.rs").unwrap()))
        .write(&format!("{name}/Cargo.toml"), package(name) + plugin)
        .write(&format!("{name}/src/lib.rs"), pinned("plugin.rs").unwrap());
    cargo(sandbox, name, &["build"]);
    format!("{name}/target/release/{name}")
}

#[test]
#[ignore = "needs the crate registry, and builds the ABI"]
fn a_plugin_of_the_first_abi_loads_and_one_with_another_layout_does_not() {
    let sandbox = Sandbox::new();
    let first = build_first(&sandbox, "first", |abi| abi);
    assert_contains(
        &sandbox.succeeds(&["describe", &first]),
        "first 1.2.3: From the first release",
    );
    let outputs = eval(&sandbox, &[&first, "x[2]=4"]);
    assert!(outputs["sum"] == 5.0 && outputs["path"]["values"][1] == 4.0, "{outputs}");
    assert_eq!(outputs["law"]["std"], 1.0);
    assert_contains(&sandbox.fails(&["eval", &first, "x=-1"]), "x is negative");
    assert_contains(&sandbox.fails(&["eval", &first, "--params=(broken: true)"]), "^^^^^^");

    let other = build_first(&sandbox, "other", |abi| abi.replace("runs: usize", "runs: u32"));
    assert_contains(&refusal(&sandbox, &other), "does not have the layout");
}
