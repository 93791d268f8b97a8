//! Where plugins are looked for.
//!
//! A path is relative to the study. A name is sought in `MPDEM_PLUGIN_PATH`, in `~/.mpdem/plugins`, beside the
//! runner, and last among the bundled plugins linked into it, since `cargo install` installs no library.
//! Loading runs code, so the working directory is never searched.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use mpdem_plugin::host::{EntryPoint, Plugin};
use mpdem_plugin::{Error, Result};

const BUNDLED: &[(&str, EntryPoint)] = &[
    ("bouc-wen", mpdem_bouc_wen::mpdem_plugin_entry),
    ("crash-box", mpdem_crash_box::mpdem_plugin_entry),
    ("elsewhere", mpdem_elsewhere::mpdem_plugin_entry),
    ("expression", mpdem_expression::mpdem_plugin_entry),
    ("external", mpdem_external::mpdem_plugin_entry),
    ("sdof", mpdem_sdof::mpdem_plugin_entry),
    ("umbridge", mpdem_umbridge::mpdem_plugin_entry),
];

const PATH_VARIABLE: &str = "MPDEM_PLUGIN_PATH";

/// How the library of a bundled plugin begins, after the system's own prefix.
const PACKAGE_PREFIX: &str = "mpdem_";

/// Where a plugin's code is.
#[derive(Clone, Debug)]
pub enum Source {
    Library(PathBuf),
    Linked(EntryPoint),
}

impl Source {
    pub fn load(&self) -> Result<Plugin> {
        match self {
            Self::Library(path) => Plugin::load(path),
            Self::Linked(entry) => Plugin::linked(*entry),
        }
    }

    /// A warning, if the plugin's sources have been edited since it was built.
    pub fn stale(&self) -> Option<String> {
        match self {
            Self::Library(path) => super::stale::warning(path),
            Self::Linked(_) => None,
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(path) => path.display().fmt(f),
            Self::Linked(_) => f.write_str("built into the runner"),
        }
    }
}

/// The plugin that a study in `folder` means by this name or path.
pub fn find(plugin: &str, folder: &Path) -> Result<Source> {
    let extension = Path::new(plugin).extension().and_then(|extension| extension.to_str());
    if plugin.contains(std::path::is_separator) || matches!(extension, Some("so" | "dylib" | "dll"))
    {
        return Ok(Source::Library(library_at(folder.join(plugin))));
    }
    let mut found = available()?;
    match found.iter().position(|(name, _)| *name == plugin.replace('_', "-")) {
        Some(at) => Ok(found.swap_remove(at).1),
        None => {
            let mut names: Vec<_> = found.iter().map(|(name, _)| name).collect();
            names.sort();
            names.dedup();
            let hint = mpdem_text::suggest(plugin, names);
            Err(Error::new(format!(
                "no plugin is called `{plugin}` (`runner plugins` shows the search; a path needs a `/`); {hint}"
            )))
        }
    }
}

/// `target/release/my_model` stands for this system's spelling of that library, so one study serves all.
fn library_at(path: PathBuf) -> PathBuf {
    match path.file_name() {
        Some(name) if path.extension().is_none() && !path.is_file() => {
            let library =
                format!("{DLL_PREFIX}{}{DLL_SUFFIX}", name.to_string_lossy().replace('-', "_"));
            let library = path.with_file_name(library);
            if path.is_dir() && !library.exists() { path } else { library }
        }
        _ => path,
    }
}

/// The user's folders of plugins, in the order of the search.
pub fn folders() -> Result<Vec<PathBuf>> {
    let variable = env::var_os(PATH_VARIABLE).unwrap_or_default();
    let mut folders: Vec<_> =
        env::split_paths(&variable).filter(|folder| folder != Path::new("")).collect();
    if let Some(folder) = folders.iter().find(|folder| folder.is_relative()) {
        let folder = folder.display();
        return Err(Error::new(format!(
            "{PATH_VARIABLE} holds the relative folder `{folder}`; give its full path"
        )));
    }
    folders.extend(
        env::home_dir()
            .filter(|home| home.is_absolute())
            .map(|home| home.join(".mpdem").join("plugins")),
    );
    Ok(folders)
}

/// Every plugin that has a name, in the order of the search. The first of a name hides the others.
pub fn available() -> Result<Vec<(String, Source)>> {
    let mut found: Vec<_> = folders()?.iter().flat_map(|folder| libraries(folder, "")).collect();
    if let Some(folder) = env::current_exe().ok().as_deref().and_then(Path::parent) {
        // Cargo always builds a dependency's library into `deps`, and only sometimes copies it from there.
        found.extend(libraries(&folder.join("deps"), PACKAGE_PREFIX));
        found.extend(libraries(folder, PACKAGE_PREFIX));
    }
    found.extend(BUNDLED.iter().map(|&(name, entry)| (name.to_owned(), Source::Linked(entry))));
    Ok(found)
}

/// The libraries in `folder` whose names begin with `prefix`. `libmpdem_bouc_wen.so` is the plugin `bouc-wen`.
fn libraries(folder: &Path, prefix: &str) -> Vec<(String, Source)> {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = files.filter_map(|file| file.file_name().into_string().ok()).collect();
    files.sort();
    let plugin = |file: &String| {
        let stem = file.strip_suffix(DLL_SUFFIX)?;
        let stem = stem.strip_prefix(DLL_PREFIX).unwrap_or(stem);
        let name = stem.strip_prefix(PACKAGE_PREFIX).unwrap_or(stem).replace('_', "-");
        stem.starts_with(prefix).then(|| (name, Source::Library(folder.join(file))))
    };
    files.iter().filter_map(plugin).collect()
}
