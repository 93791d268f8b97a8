//! Reads a library as a file: is it whole, is it for this machine, and which plugin ABI does it speak?

use std::io::ErrorKind;
use std::path::Path;

use mpdem_plugin_abi::{SYMBOL_PREFIX, VERSION};
use object::read::ReadCache;
use object::{Architecture, BinaryFormat, FileKind, Object, ObjectSegment};

const DAMAGED: &str = "is truncated or damaged: copy or build it again";

/// The name of the library's entry point, or the rest of a sentence that begins with the file's name.
pub(super) fn entry_symbol(path: &Path) -> Result<String, String> {
    let unreadable = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => {
            "does not exist: check the path, and build the plugin first".to_owned()
        }
        _ => format!("cannot be read: {error}"),
    };
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err("is not a file: name the plugin's library".into());
    }
    let data = ReadCache::new(std::fs::File::open(path).map_err(unreadable)?);
    if FileKind::parse(&data).is_err() {
        return Err(if metadata.len() < 16 { DAMAGED } else { "is not a shared library" }.into());
    }
    let file = object::File::parse(&data).map_err(|_| DAMAGED)?;
    if !runs_here(file.format(), file.architecture()) {
        let (format, architecture) = (file.format(), file.architecture());
        return Err(format!(
            "was built for another system ({format:?}, {architecture:?}): build it on this one"
        ));
    }
    let beyond_the_end = |(start, size): (u64, u64)| start.saturating_add(size) > metadata.len();
    if file.segments().any(|segment| beyond_the_end(segment.file_range())) {
        return Err(DAMAGED.into());
    }
    let exports = file.exports().map_err(|_| DAMAGED)?;
    choose(exports.iter().filter_map(|export| str::from_utf8(export.name()).ok()))
}

fn runs_here(format: BinaryFormat, architecture: Architecture) -> bool {
    let native = match std::env::consts::ARCH {
        "x86_64" => Architecture::X86_64,
        "aarch64" => Architecture::Aarch64,
        _ => architecture,
    };
    let native_format = match std::env::consts::OS {
        "windows" => BinaryFormat::Pe,
        "macos" => BinaryFormat::MachO,
        _ => BinaryFormat::Elf,
    };
    architecture == native && format == native_format
}

fn choose<'a>(exports: impl Iterator<Item = &'a str>) -> Result<String, String> {
    let entries: Vec<(u32, &str)> = exports
        .filter_map(|name| {
            // Mach-O puts an underscore before every name.
            let name = name.strip_prefix('_').unwrap_or(name);
            let (version, _) = name.strip_prefix(SYMBOL_PREFIX)?.split_once('_')?;
            Some((version.parse().ok()?, name))
        })
        .collect();
    let ours: Vec<&str> =
        entries.iter().filter(|entry| entry.0 == VERSION).map(|entry| entry.1).collect();
    match (&ours[..], entries.first()) {
        ([name], _) => Ok((*name).to_owned()),
        ([], Some((version, _))) => Err(format!(
            "needs plugin ABI {version}, and this runner has ABI {VERSION}: update the runner"
        )),
        ([], None) => Err("is not an mpdem plugin: it lacks `mpdem_plugin::export!`".into()),
        _ => Err(format!(
            "holds several plugins ({}): export one from each library",
            ours.join(", ")
        )),
    }
}
