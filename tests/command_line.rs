//! The commands that need no model: help, `example` and `completions`.

use crate::support::{Sandbox, assert_contains, repository};

#[test]
fn no_arguments_show_how_to_begin() {
    assert_contains(&Sandbox::new().fails(&[]), "runner example bouc-wen");
}

#[test]
fn an_option_before_a_command_is_told_where_to_go() {
    let said = Sandbox::new().fails(&["--threads", "1", "check", "study.ron"]);
    assert_contains(&said, "`check` must come first");
    assert_contains(&said, "runner check --help");
}

#[test]
fn an_example_is_written_but_never_over_an_edited_file() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["example", "sdof"]);
    let original = std::fs::read_to_string(repository().join("examples/sdof.ron")).unwrap();
    assert_eq!(sandbox.read("sdof.ron"), original);
    sandbox.write("sdof.ron", "edited");
    assert_contains(&sandbox.fails(&["example", "sdof"]), "--out");
    assert_eq!(sandbox.read("sdof.ron"), "edited");
    assert_contains(&sandbox.fails(&["example", "boucwen"]), "did you mean `bouc-wen`?");
}

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_contains(&Sandbox::new().succeeds(&["completions", shell]), "example");
    }
}

#[test]
fn every_example_is_listed_and_valid_where_it_is_written() {
    let listing = Sandbox::new().succeeds(&["example"]);
    for example in mpdem_examples::EXAMPLES {
        assert_contains(&listing, example.description());
        let sandbox = Sandbox::new();
        sandbox.succeeds(&["example", example.name, "--out", "new"]);
        assert_contains(
            &sandbox.succeeds(&["check", &format!("new/{}", example.files[0].0)]),
            "valid",
        );
    }
    for entry in std::fs::read_dir(repository().join("examples")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            name.strip_suffix(".ron").is_none_or(|stem| listing.contains(stem)),
            "{name} is not bundled"
        );
    }
}
