//! The order of the core's modules is that of `docs/architecture.md`, and no crate's modules import each other in a circle.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use crate::support::repository;

/// Each top-level module of a crate, with those that it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|end| end == "rs")).collect()
}

/// The words and the marks of a file, without its comments and its tests.
fn tokens(file: &Path) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    let code =
        code.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join(" ");
    let spaced =
        |c: char| if c.is_alphanumeric() || c == '_' { c.to_string() } else { format!(" {c} ") };
    code.chars().map(spaced).collect::<String>().split_whitespace().map(String::from).collect()
}

/// The first name of each path in a tree such as `a::b` or `{a::{b, c}, d}`.
fn heads(tree: &[String]) -> Vec<&String> {
    let (mut depth, mut heads) = (0, Vec::new());
    for (i, token) in tree.iter().enumerate() {
        let is_head = i == 0 || depth == 1 && ["{", ","].contains(&&*tree[i - 1]);
        depth += i32::from(token == "{") - i32::from(token == "}");
        heads.extend(is_head.then_some(token));
        if depth == 0 {
            break;
        }
    }
    heads
}

fn imports(source: &Path) -> Imports {
    let module = |file: &Path| {
        let first = file.strip_prefix(source).unwrap().components().next().unwrap();
        first.as_os_str().to_str().unwrap().trim_end_matches(".rs").to_owned()
    };
    let mut files = sources(source);
    files.retain(|file| {
        !file.ends_with("tests.rs") && !["lib", "main", "fixtures"].contains(&&*module(file))
    });
    let mut imports: Imports = files.iter().map(|file| (module(file), BTreeSet::new())).collect();

    // A name that the crate's root takes from a module stands for that module.
    let mut homes: BTreeMap<String, String> =
        imports.keys().map(|name| (name.clone(), name.clone())).collect();
    for item in tokens(&source.join("lib.rs")).split(|token| token == ";") {
        let path = item
            .iter()
            .skip_while(|token| *token != "use")
            .skip(1)
            .skip_while(|token| ["crate", ":"].contains(&token.as_str()));
        if let Some((home, names)) =
            Vec::from_iter(path).split_first().filter(|one| imports.contains_key(*one.0))
        {
            let names = names.iter().filter(|name| {
                name.starts_with(char::is_alphabetic) && !imports.contains_key(**name)
            });
            homes.extend(names.map(|name| ((*name).clone(), (*home).clone())));
        }
    }
    for file in &files {
        let (tokens, own) = (tokens(file), module(file));
        let is_top =
            file.parent() == Some(source) || file.ends_with(Path::new(&own).join("mod.rs"));
        let starts = (3..tokens.len()).filter(|&i| {
            tokens[i - 2..i] == [":", ":"]
                && (tokens[i - 3] == "crate" || is_top && tokens[i - 3] == "super")
        });
        let named = starts.flat_map(|i| heads(&tokens[i..])).filter_map(|name| homes.get(name));
        imports.get_mut(&own).unwrap().extend(named.filter(|name| **name != own).cloned());
    }
    imports
}

#[test]
fn a_module_of_the_core_imports_only_those_before_it_in_the_architecture() {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let section = page.split("## The core").nth(1).unwrap().split("\n## ").next().unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix("| ")?.split('|').next());
    let order: Vec<&str> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    let imports = imports(&repository().join("core/src"));
    assert_eq!(
        BTreeSet::from_iter(order.iter().copied()),
        imports.keys().map(String::as_str).collect()
    );
    assert!(imports["bounds"].contains("conditional") && imports["design"].contains("role"));
    for (place, module) in order.iter().enumerate() {
        let later = Vec::from_iter(
            order[place..].iter().filter(|other| imports[*module].contains(**other)),
        );
        assert!(later.is_empty(), "`{module}` imports {later:?}");
    }
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    let plugins =
        fs::read_dir(repository().join("plugins")).unwrap().map(|entry| entry.unwrap().path());
    let others =
        ["core", "core/dynamics", "python", "runner", "text"].map(|name| repository().join(name));
    for source in plugins.chain(others).map(|folder| folder.join("src")) {
        let mut left = imports(&source);
        while let Some(free) = left
            .iter()
            .find(|one| !one.1.iter().any(|other| left.contains_key(other)))
            .map(|one| one.0.clone())
        {
            left.remove(&free);
        }
        assert!(left.is_empty(), "{}: {left:?}", source.display());
    }
}
