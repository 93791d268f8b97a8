//! Real libraries, sound and unsound, found and loaded by the runner.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::{fs, path::PathBuf, process::Command, time::Duration};

use mpdem_plugin::{Setup, host::Plugin};

use crate::support::{Sandbox, assert_close, assert_contains};

/// This system's file name for a library.
pub fn file(library: &str) -> String {
    format!("{DLL_PREFIX}{library}{DLL_SUFFIX}")
}

/// A library that cargo has built beside this test.
pub fn built(library: &str) -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(file(library))
}

fn bytes(library: &str) -> Vec<u8> {
    fs::read(built(library)).unwrap()
}

fn study(plugin: &str, inputs: &str) -> String {
    format!("(model: (plugin: {plugin:?}), inputs: {{{inputs}}}, method: Mpdem(runs: 200))")
}

/// What the runner says of the plugin at `path`, which must be one line.
#[track_caller]
pub fn refusal(sandbox: &Sandbox, path: &str) -> String {
    let said = sandbox.fails(&["describe", path]);
    assert!(said.lines().count() == 1 && said.len() < 300, "{said}");
    said
}

#[test]
fn each_bundled_plugin_is_loaded_from_its_library() {
    let listing = Sandbox::new().succeeds(&["plugins"]);
    for name in ["bouc_wen", "crash_box", "elsewhere", "expression", "external", "sdof", "umbridge"]
    {
        assert_contains(&listing, &file(&format!("mpdem_{name}")));
    }
    assert!(!listing.contains("unusable"), "{listing}");
}

#[test]
fn the_file_decides_what_runs_and_the_working_directory_is_never_searched() {
    let sandbox = Sandbox::new();
    let impostor = bytes("faulty_plugin");
    sandbox.write(&format!("mine/{}", file("sdof")), &impostor).write(&file("sdof"), &impostor);
    let describe = |path: &std::ffi::OsStr| {
        let mut command = sandbox.command(&["describe", "sdof"]);
        let output = command.env("MPDEM_PLUGIN_PATH", path).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_contains(&describe(sandbox.path("mine").as_os_str()), "panic_above");
    assert_contains(&describe(&std::env::join_paths(["", ""]).unwrap()), "omega");
    assert_contains(&describe(".".as_ref()), "relative folder");
}

#[test]
fn several_plugins_load_in_one_process() {
    let models = ["mpdem_sdof", "mpdem_crash_box", "faulty_plugin"]
        .map(|library| Plugin::load(&built(library)).unwrap().open(&Setup::default()).unwrap());
    let variance = models[0].run(&[("omega", 1.0)], &[]).unwrap()["variance"][0];
    assert_close(variance, 10.0 * std::f64::consts::PI, 1e-12);
    assert_eq!(models[1].run(&[], &[]).unwrap()["velocity_history"][0], 9.0);
    assert_eq!(models[2].run(&[("x", 7.0)], &[]).unwrap()["y"], [7.0]);
}

#[test]
fn a_renamed_plugin_loads_by_a_path_relative_to_its_study() {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("project/lib/{}", file("other_name")), bytes("mpdem_sdof"));
    sandbox.write("project/lib/model.bin", bytes("mpdem_sdof"));
    for path in ["lib/other-name", "lib/model.bin"] {
        sandbox.write("project/study.ron", study(path, r#""omega": Constant(2)"#));
        assert_contains(&sandbox.succeeds(&["eval", "project/study.ron"]), "3.926991");
    }
}

#[test]
fn a_plugin_that_is_older_than_its_source_is_warned_of() {
    let sandbox = Sandbox::new();
    let library = sandbox.path(&file("mine"));
    sandbox.write(&file("mine"), bytes("mpdem_sdof")).write("my model/lib.rs", "");
    sandbox.write("study.ron", study("./mine", r#""omega": Interval(1, 2)"#));
    let source = sandbox.path("my model/lib.rs");
    let rule = format!("mine: gone.rs {}\n", source.display().to_string().replace(' ', "\\ "));
    fs::write(library.with_extension("d"), rule).unwrap();
    let (built, minute) =
        (library.metadata().unwrap().modified().unwrap(), Duration::from_secs(60));
    for (edited, stale) in [(built - minute, false), (built + minute, true)] {
        fs::File::options().write(true).open(&source).unwrap().set_modified(edited).unwrap();
        let said = sandbox.succeeds(&["check", "study.ron"]);
        assert_eq!(said.contains("older than its source"), stale, "{said}");
    }
    sandbox.succeeds(&["study.ron"]);
    crate::warnings::warning(&sandbox.json("study.results/summary.json"), "stale-plugin");
}

#[test]
fn a_missing_or_foreign_library_is_refused_in_a_line() {
    let sandbox = Sandbox::new();
    assert_contains(&refusal(&sandbox, "bouc_wan"), "did you mean `bouc-wen`?");
    assert_contains(&refusal(&sandbox, "./absent"), "does not exist");
    sandbox.write("folder/notes.so", "These are notes, and no library at all.");
    assert_contains(&refusal(&sandbox, "./folder"), "is not a file");
    assert_contains(&refusal(&sandbox, "folder/notes.so"), "is not a shared library");
    for (symbol, says) in
        [("solve", "is not an mpdem plugin"), ("mpdem_plugin_v2_a", "needs plugin ABI 2")]
    {
        sandbox.write("foreign.rs", format!("#[no_mangle] pub extern \"C\" fn {symbol}() {{}}"));
        let mut rustc = Command::new("rustc");
        rustc.args(["--crate-type=cdylib", "foreign.rs"]).current_dir(sandbox.path(""));
        assert!(rustc.status().unwrap().success());
        assert_contains(&refusal(&sandbox, "./foreign"), says);
    }
    sandbox.write("study.ron", study("./foreign", ""));
    assert_contains(&sandbox.fails(&["study.ron"]), "study.ron:1:");
}

#[test]
#[cfg(target_os = "linux")]
fn a_library_for_another_processor_is_refused_in_a_line() {
    const MACHINE: usize = 18;
    const RISC_V: u8 = 243;
    let (sandbox, mut library) = (Sandbox::new(), bytes("faulty_plugin"));
    library[MACHINE] = RISC_V;
    assert_contains(&refusal(sandbox.write("other.so", library), "other.so"), "another system");
}

#[test]
fn a_library_cut_anywhere_is_refused_in_a_line() {
    let (sandbox, whole) = (Sandbox::new(), bytes("faulty_plugin"));
    let cuts = (1..8).map(|eighths| whole.len() * eighths / 8);
    for length in cuts.chain([0, 3, 20, 64, 1000, 4096, whole.len() - 1]) {
        sandbox.write("cut.so", &whole[..length]);
        assert_contains(&refusal(&sandbox, "cut.so"), "truncated");
    }
}

#[test]
fn a_panic_or_a_nan_fails_its_run_and_widens_the_bounds() {
    let sandbox = Sandbox::new();
    sandbox.write(&file("faulty"), bytes("faulty_plugin"));
    for (limit, says) in [("panic_above", "off the table"), ("nan_above", "`y` is NaN")] {
        let above = |x: f64| {
            let inputs =
                format!(r#""x": Random(Uniform(min: 0, max: 1)), "{limit}": Constant({x})"#);
            sandbox.write("study.ron", study("./faulty", &inputs));
        };
        above(0.9);
        assert_contains(&sandbox.succeeds(&["study.ron"]), says);
        let [lower, upper] = ["lower", "upper"]
            .map(|bound| sandbox.bound_at("study.results/y.pbox.csv", bound, 0.5));
        assert_close(lower, 0.5, 0.02);
        assert_close(upper, 0.6, 0.02);

        above(-1.0);
        let said = sandbox.fails(&["study.ron"]);
        assert!(said.contains(says) && said.lines().count() < 5, "{said}");
    }
}

#[test]
fn the_frame_gives_the_same_bytes_on_one_thread_and_on_two() {
    let sandbox = Sandbox::new();
    let inputs =
        r#""omega0": Interval(24, 45), "mass_factor": Random(Uniform(min: 0.7, max: 1.3))"#;
    let study = study("bouc-wen", inputs).replace("method", r#"outputs: ["x_max"], method"#);
    sandbox.write("study.ron", study);
    let [one, two] = ["1", "2"].map(|threads| {
        sandbox.succeeds(&["study.ron", "--threads", threads, "--out", threads]);
        sandbox.read(&format!("{threads}/x_max.pbox.csv"))
    });
    assert_eq!(one, two);
}
