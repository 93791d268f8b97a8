//! Finding a command's program on Windows, where the standard library looks for an `.exe` alone. Solvers such as Abaqus
//! start from a `.bat`.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The file to start for the first word of a command with this `env` of its own.
pub(super) fn located(word: &str, env: &BTreeMap<String, String>) -> PathBuf {
    let own = env
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case("PATH"))
        .map(|(_, path)| OsString::from(path));
    let path = own.or_else(|| std::env::var_os("PATH")).filter(|_| cfg!(windows));
    path.and_then(|path| with_extension(word, std::env::split_paths(&path))).unwrap_or(word.into())
}

/// The first file that Windows would take for a word, in these folders unless the word is a path.
fn with_extension(word: &str, folders: impl Iterator<Item = PathBuf>) -> Option<PathBuf> {
    let is_path = Path::new(word).components().count() > 1;
    let folders: Vec<PathBuf> = if is_path { vec![PathBuf::new()] } else { folders.collect() };
    let files = folders.iter().flat_map(|folder| {
        ["com", "exe", "bat", "cmd"].map(|end| folder.join(format!("{word}.{end}")))
    });
    files.into_iter().find(|file| file.is_file())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_file_is_found_in_the_order_of_the_folders() {
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let [script, program] =
            [folders[0].path().join("solve.bat"), folders[1].path().join("solve.exe")];
        [&script, &program].into_iter().for_each(|file| std::fs::write(file, "").unwrap());
        let found = |word: &str| {
            with_extension(word, folders.iter().map(|folder| folder.path().to_owned()))
        };
        assert_eq!(found("solve"), Some(script));
        assert_eq!(found(program.with_extension("").to_str().unwrap()), Some(program));
        assert_eq!(found("other"), None);
    }
}
