//! The files of a new plugin crate. They include the SDK's sources, which the runner carries, so the crate builds
//! wherever it is taken and however the runner was installed.

use std::path::{Path, PathBuf};

use mpdem_plugin::host::sources::{self, Dir};

macro_rules! template {
    ($path:literal) => {
        include_str!(concat!("../../templates/", $path))
    };
}

/// A model to start from.
pub struct Template {
    description: &'static str,
    code: &'static str,
    study: &'static str,
}

pub const ALGEBRAIC: Template = Template {
    description: "A cantilever under a load at its tip",
    code: template!("algebraic/lib.rs"),
    study: template!("algebraic/study.ron"),
};

pub const DYNAMIC: Template = Template {
    description: "A Duffing oscillator under white noise",
    code: template!("dynamic/lib.rs"),
    study: template!("dynamic/study.ron"),
};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The folder, package, version, dependencies and sources of each crate of the SDK.
const SDK: [(&str, &str, &str, &str, &Dir); 4] = [
    ("abi", "mpdem-plugin-abi", sources::ABI_VERSION, template!("sdk/abi.toml"), &sources::ABI),
    ("dynamics", "mpdem-dynamics", VERSION, template!("sdk/dynamics.toml"), &sources::DYNAMICS),
    ("plugin", "mpdem-plugin", VERSION, template!("sdk/plugin.toml"), &sources::PLUGIN),
    ("text", "mpdem-text", VERSION, template!("sdk/text.toml"), &sources::TEXT),
];

impl Template {
    /// The path and the content of each file of the crate `name`.
    pub fn files(&self, name: &str) -> Vec<(PathBuf, Vec<u8>)> {
        let fill = |text: &str, name: &str, version| {
            text.replace("{name}", name)
                .replace("{library}", &name.replace('-', "_"))
                .replace("{version}", version)
                .replace("{description}", self.description)
                .into_bytes()
        };
        let mut files = Vec::from(
            [
                ("Cargo.toml", template!("Cargo.toml.in")),
                (".gitignore", template!("gitignore")),
                ("src/lib.rs", self.code),
                ("study.ron", self.study),
                ("sdk/README.md", template!("sdk/README.md")),
            ]
            .map(|(path, text)| (path.into(), fill(text, name, VERSION))),
        );
        for (folder, package, version, dependencies, sources) in SDK {
            let folder = Path::new("sdk").join(folder);
            let manifest = [template!("sdk/package.toml"), dependencies].concat();
            files.push((folder.join("Cargo.toml"), fill(&manifest, package, version)));
            add_sources(sources, &folder.join("src"), &mut files);
        }
        files
    }
}

fn add_sources(sources: &Dir, root: &Path, files: &mut Vec<(PathBuf, Vec<u8>)>) {
    files.extend(sources.files().map(|file| (root.join(file.path()), file.contents().to_vec())));
    sources.dirs().for_each(|inner| add_sources(inner, root, files));
}
