//! The files in the folder of one run.

use std::path::{Component, Path};

/// The command's standard output and error.
pub(crate) const LOG: &str = "mpdem.log";

/// A file outside the run's folder would be shared by all runs.
pub(crate) fn inside_run_folder(file: &str) -> Result<(), String> {
    let stays = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    if file.is_empty() || !Path::new(file).components().all(stays) {
        return Err(format!("`{file}` must name a file inside the run's folder"));
    }
    Ok(())
}

/// A solver's file as text, in whatever encoding, and with any stray binary bytes.
pub(crate) fn read_text(folder: &Path, file: &str) -> Result<String, String> {
    let bytes = std::fs::read(folder.join(file)).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => format!("the command wrote no {file}"),
        _ => format!("cannot read {file}: {error}"),
    })?;
    Ok(mpdem_text::decode(&bytes, None).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_read_in_any_common_encoding() {
        let folder = tempfile::tempdir().unwrap();
        let wide = "\u{FEFF}Träger = 2".encode_utf16();
        for bytes in [
            b"Tr\xE4ger = 2".to_vec(),
            "\u{FEFF}Träger = 2".into(),
            wide.clone().flat_map(u16::to_le_bytes).collect(),
            wide.flat_map(u16::to_be_bytes).collect(),
        ] {
            std::fs::write(folder.path().join("out"), bytes).unwrap();
            assert_eq!(read_text(folder.path(), "out").unwrap(), "Träger = 2");
        }
    }
}
