//! Notices a library that is older than its sources, whose results would be those of the model before an edit.

use std::path::{Path, PathBuf};

/// A warning, if a source of `library` has changed since cargo built it.
pub fn warning(library: &Path) -> Option<String> {
    let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    let built = modified(library)?;
    let rule = std::fs::read_to_string(library.with_extension("d")).ok()?;
    let edited = sources(&rule).find(|path| path.is_absolute() && modified(path) > Some(built))?;
    Some(format!(
        "The plugin is older than its source {}. Build it again with `cargo build --release`.",
        edited.display()
    ))
}

/// The files of the rule `library: source source…` that cargo leaves beside a library. A space within a path
/// is written `\ `.
fn sources(rule: &str) -> impl Iterator<Item = PathBuf> {
    let rule = rule.lines().next().unwrap_or_default().replace("\\ ", "\0");
    let paths: Vec<_> = rule.split(' ').skip(1).map(|path| path.replace('\0', " ")).collect();
    paths.into_iter().map(PathBuf::from)
}
