//! `runner example [NAME]`: lists the bundled studies, or writes one to start from.

use std::{fs, path::PathBuf};

use mpdem_examples::EXAMPLES;

use crate::error::{Error, Result, print};

/// Write a bundled study to start from, or list them
#[derive(clap::Args)]
pub struct Example {
    /// Which study; leave out to list them
    name: Option<String>,
    /// The folder to write into [default: the current one]
    #[arg(long, value_name = "DIR", requires = "name")]
    out: Option<PathBuf>,
}

impl Example {
    pub fn run(self) -> Result<()> {
        let Some(name) = self.name else { return list() };
        let name = name.trim_end_matches(".ron");
        let example = EXAMPLES.iter().find(|example| example.name == name).ok_or_else(|| {
            let cure = mpdem_text::suggest(name, EXAMPLES.iter().map(|example| example.name));
            Error::new(format!("no example is called `{name}`; {cure}"))
        })?;
        let folder = self.out.unwrap_or_default();
        let files: Vec<_> =
            example.files.iter().map(|(name, text)| (folder.join(name), *text)).collect();
        for (path, text) in &files {
            if path.symlink_metadata().is_ok()
                && fs::read(path).ok().as_deref() != Some(text.as_bytes())
            {
                return Err(Error::file(
                    "write",
                    path,
                    "it exists and differs from the example; choose another folder with --out",
                ));
            }
        }
        for (path, text) in &files {
            let written = path
                .parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| fs::write(path, text));
            written.map_err(|cause| Error::file("write", path, cause))?;
            print(format_args!("Wrote {}\n", path.display()))?;
        }
        print(format_args!("Run it with: runner {}\n", super::argument(&files[0].0)))
    }
}

fn list() -> Result<()> {
    let width = EXAMPLES.iter().map(|example| example.name.len()).max().unwrap_or(0);
    for example in EXAMPLES {
        print(format_args!("{:width$}  {}\n", example.name, example.description()))?;
    }
    print("\nWrite one with: runner example NAME\n")
}
