//! What every run of a study shares: the decks, the command and the extractors, checked once and
//! held in memory, so that an edit during the study cannot reach runs filed under the old fingerprint.

use crate::extract::{Extractor, Pattern};
use crate::motion::Layout;
use crate::params::{Executor, Params};
use crate::run_folder::inside_run_folder;
use crate::template::Template;
use indexmap::IndexMap;
use mpdem_plugin::{Batch, Error, Series, Spanned};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::fs::Permissions;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

/// Deeper than this, a folder in `files` is taken to link to itself.
const DEEPEST: usize = 24;

/// SHA-256 of a list of byte strings, in hexadecimal.
pub(crate) fn digest<T: AsRef<[u8]>>(parts: impl IntoIterator<Item = T>) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.as_ref().len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A file of each run's folder.
pub(crate) struct Deck {
    pub(crate) name: PathBuf,
    /// Set for an executable file.
    pub(crate) mode: Option<Permissions>,
    source: PathBuf,
    digest: String,
    template: Template,
}

/// A checked `params`.
pub(crate) struct Job {
    /// The names in placeholders: inputs, and properties of motions such as `ground.step`.
    placeholders: Vec<String>,
    pub(crate) motions: IndexMap<String, Layout>,
    pub(crate) files: Vec<Deck>,
    words: Vec<Template>,
    /// The program is one of `files`, and runs from its copy.
    pub(crate) program_is_copied: bool,
    pub(crate) outputs: IndexMap<String, Extractor>,
    pub(crate) success: Option<Pattern>,
    pub(crate) failure: Option<Pattern>,
    pub(crate) logs: Vec<String>,
    pub(crate) env: BTreeMap<String, String>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) retries: u32,
    pub(crate) parallel: Option<usize>,
    pub(crate) keep: bool,
    pub(crate) executor: Executor,
    pub(crate) fingerprint: String,
    /// The same without the files that later words of the command name, if there are any.
    pub(crate) former_fingerprint: Option<String>,
}

fn at<T>(place: &Spanned<T>) -> impl Fn(String) -> Error {
    |message| Error::new(message).at(place.span.clone())
}

fn cannot_read(path: &Path) -> impl Fn(std::io::Error) -> String {
    move |error| format!("cannot read {}: {error}", path.display())
}

/// `./a/b` as `a/b`.
fn tidy(path: impl AsRef<Path>) -> PathBuf {
    path.as_ref().components().filter(|part| *part != Component::CurDir).collect()
}

impl Deck {
    /// Reads a template if there are `inputs` to add its placeholders to, and else a plain file.
    fn read(
        source: &Path,
        name: PathBuf,
        inputs: Option<&mut Vec<String>>,
    ) -> Result<Self, String> {
        let bytes = std::fs::read(source).map_err(cannot_read(source))?;
        let digest = digest([&bytes]);
        let template = match inputs {
            Some(inputs) => Template::parse(&bytes, inputs)
                .map_err(|message| format!("{}, {message}", source.display()))?,
            None => Template::verbatim(bytes),
        };
        Ok(Self { name, mode: executable(source), source: tidy(source), digest, template })
    }
}

#[cfg(unix)]
fn executable(path: &Path) -> Option<Permissions> {
    use std::os::unix::fs::PermissionsExt;
    let mode = path.metadata().ok()?.permissions();
    (mode.mode() & 0o111 != 0).then_some(mode)
}

#[cfg(not(unix))]
fn executable(_: &Path) -> Option<Permissions> {
    None
}

/// The files of a run's folder, as they are gathered.
struct Decks<'a> {
    study_folder: &'a Path,
    files: Vec<Deck>,
    inputs: Vec<String>,
}

impl Decks<'_> {
    fn named(&self, name: &str) -> bool {
        let name = tidy(name);
        self.files.iter().any(|file| file.name == name)
    }

    fn push(&mut self, deck: Deck) -> Result<(), String> {
        if self.files.iter().any(|file| file.name == deck.name) {
            return Err(format!("two files would be `{}` in a run's folder", deck.name.display()));
        }
        self.files.push(deck);
        Ok(())
    }

    /// The path of an entry of `files` or `templates`, and its name in a run's folder.
    fn locate(&self, entry: &str) -> Result<(PathBuf, PathBuf), String> {
        let name = Path::new(entry).file_name().ok_or(format!("`{entry}` names no file"))?;
        Ok((tidy(self.study_folder.join(entry)), name.into()))
    }

    fn copy(&mut self, source: &Path, name: PathBuf) -> Result<(), String> {
        if !source.is_dir() {
            return self.push(Deck::read(source, name, None)?);
        }
        if name.components().count() > DEEPEST {
            return Err(format!("{} is over {DEEPEST} folders deep", source.display()));
        }
        let listing = source.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let entries = listing.map_err(cannot_read(source))?;
        entries.iter().try_for_each(|entry| self.copy(&entry.path(), name.join(entry.file_name())))
    }

    /// A template inside a copied folder keeps its place there.
    fn fill(&mut self, entry: &str) -> Result<(), String> {
        let (source, mut name) = self.locate(entry)?;
        if let Some(copied) = self.files.iter().position(|file| file.source == source) {
            name = self.files.remove(copied).name;
        }
        let deck = Deck::read(&source, name, Some(&mut self.inputs))?;
        self.push(deck)
    }

    /// Makes the command work from a run's folder, and returns what tells apart the files that it names. Those that the
    /// run writes itself are `taken`.
    fn adopt(&mut self, words: &mut [String], taken: &[&str]) -> Result<Named, String> {
        let mut named = Named::default();
        let hash = |path: &Path| {
            std::fs::read(path).map(|bytes| digest([bytes])).map_err(cannot_read(path))
        };
        let [program, arguments @ ..] = words else {
            return Err(r#"`command` is empty; write for example ["ccx", "job"]"#.into());
        };
        if Path::new(program).components().count() > 1 && !self.named(program) {
            let path = tidy(self.study_folder.join(&program));
            // The program may exist on the compute nodes only.
            if path.is_file() {
                named.first.push(hash(&path)?);
            }
            *program = path.display().to_string();
        }
        let first = arguments.iter().position(|word| !word.starts_with('-'));
        for (place, word) in arguments.iter_mut().enumerate() {
            for part in paths_in(word, self.study_folder) {
                let source = self.study_folder.join(&part);
                if !source.is_file()
                    || self.named(&part)
                    || taken.iter().any(|one| tidy(one) == tidy(&part))
                {
                    continue;
                }
                let (is_first, is_inside) =
                    (Some(place) == first && part == *word, inside_run_folder(&part).is_ok());
                if is_inside {
                    self.copy(&source, tidy(&part))?;
                    named.copied.extend((!is_first).then(|| tidy(&part)));
                } else if word.ends_with(&part) && !word.contains(' ') || part == *word {
                    *word =
                        format!("{}{}", &word[..word.len() - part.len()], tidy(&source).display());
                }
                match (is_first, is_inside) {
                    (true, true) => {}
                    (true, false) => named.first.push(hash(&source)?),
                    (false, _) => named.later.push(hash(&source)?),
                }
            }
        }
        Ok(named)
    }
}

/// The digests of the files that a command names. Stored records depend on those of the program and of the `first` argument
/// alone, so the `later` ones, and the names under which any of them are `copied`, stay apart.
#[derive(Default)]
struct Named {
    first: Vec<String>,
    later: Vec<String>,
    copied: Vec<PathBuf>,
}

/// What may be a file in one word of a command: the word, the value of an option, or a script in a line for a shell. Other
/// files in such a line may well be ones that it writes.
fn paths_in(word: &str, folder: &Path) -> Vec<String> {
    const SCRIPTS: [&str; 11] =
        ["sh", "bash", "py", "tcl", "m", "jl", "r", "pl", "bat", "cmd", "ps1"];
    let is_script = |part: &&str| {
        let extension = Path::new(part).extension().unwrap_or_default();
        SCRIPTS.iter().any(|known| extension.eq_ignore_ascii_case(known))
            || executable(&folder.join(part)).is_some()
    };
    let value = word.split_once('=').map(|option| option.1);
    let scripts =
        word.split(|c: char| c.is_whitespace() || "\"';&|()".contains(c)).filter(is_script);
    let mut parts =
        Vec::from_iter([word].into_iter().chain(value).chain(scripts).map(String::from));
    parts.dedup();
    parts
}

impl Job {
    /// `study_folder` is absolute.
    pub(crate) fn new(params: Params, study_folder: &Path) -> Result<Self, Error> {
        if params.outputs.value.is_empty() {
            let example = r#"{"energy": Regex(file: "job.dat", pattern: r"energy (\S+)")}"#;
            return Err(at(&params.outputs)(format!(
                "`outputs` is empty; write for example {example}"
            )));
        }
        for log in &params.logs {
            inside_run_folder(&log.value).map_err(at(log))?;
        }
        let logs: Vec<_> = params.logs.into_iter().map(|log| log.value).collect();
        let outputs = params.outputs.value;
        let results: Vec<&str> =
            outputs.values().map(|it| &it.file).chain(&logs).map(String::as_str).collect();

        let mut decks = Decks { study_folder, files: Vec::new(), inputs: Vec::new() };
        for entry in &params.files {
            let located = decks.locate(&entry.value);
            located.and_then(|(source, name)| decks.copy(&source, name)).map_err(at(entry))?;
            if let Some(stale) = results.iter().find(|result| decks.named(result)) {
                return Err(at(entry)(format!(
                    "`{stale}` would be both copied and read as a result, so a run that fails to \
                     write it would pass; leave it out of `files`"
                )));
            }
        }
        for entry in &params.templates {
            decks.fill(&entry.value).map_err(at(entry))?;
        }
        let (mut words, in_command) = (params.command.value.clone(), at(&params.command));
        let motions = params.motions.values().map(|layout| layout.value.target().file.as_str());
        let named = decks
            .adopt(&mut words, &Vec::from_iter(results.iter().copied().chain(motions)))
            .map_err(&in_command)?;
        let program_is_copied = decks.named(&words[0]);
        let Decks { mut files, mut inputs, .. } = decks;
        let words = words.iter().map(|word| Template::parse(word.as_bytes(), &mut inputs));
        let words = words.collect::<Result<_, _>>().map_err(&in_command)?;
        if inputs.is_empty() && params.motions.is_empty() {
            return Err(in_command(
                "no template and no argument has a placeholder such as {{thickness}}, so all runs \
                 would be the same; list the deck in `templates`"
                    .into(),
            ));
        }
        files.sort_by(|a, b| a.name.cmp(&b.name));
        let mut taken: Vec<PathBuf> = files.iter().map(|file| file.name.clone()).collect();
        taken.extend(results.iter().map(tidy));
        for layout in params.motions.values() {
            let file = &layout.value.target().file;
            layout.value.check().map_err(at(layout))?;
            if taken.contains(&tidy(file)) {
                return Err(at(layout)(format!(
                    "`{file}` is already a file of a run's folder; choose another name"
                )));
            }
            taken.push(tidy(file));
        }
        let motions: IndexMap<_, _> =
            params.motions.into_iter().map(|(name, layout)| (name, layout.value)).collect();
        let is_known = |(motion, property): (&str, &str)| {
            motions
                .get(motion)
                .is_some_and(|it| it.property(property, Series::new(1.0, &[])).is_some())
        };
        let is_wrong = |name: &&String| {
            motions.contains_key(*name)
                || name.split_once('.').is_some_and(|parts| !is_known(parts))
        };
        if let Some(name) = inputs.iter().find(is_wrong) {
            return Err(in_command(format!(
                "`{name}` is no number; an entry `ground` of `motions` is written to its file, and has the placeholders `ground.step`, `ground.duration` and `ground.samples`"
            )));
        }

        // Stored records depend on this recipe. It holds what decides a run's outputs, and nothing
        // that a user may change in mid-study, such as `parallel`, `timeout` or `executor`.
        let portable = |name: &Path| name.to_string_lossy().replace('\\', "/");
        let patterns = [&params.success, &params.failure];
        let of_motions =
            motions.iter().map(|(name, layout)| format!("{name} {}", layout.identity()));
        let recipe = [
            digest(&inputs),
            digest(
                files
                    .iter()
                    .filter(|file| !named.copied.contains(&file.name))
                    .flat_map(|file| [portable(&file.name), file.digest.clone()]),
            ),
            digest(&params.command.value),
            digest(named.first),
            digest(outputs.iter().flat_map(|(name, it)| [name.clone(), it.identity()])),
            digest(patterns.map(|it| it.as_ref().map_or("", |pattern| pattern.0.as_str()))),
            digest(&logs),
            digest(params.env.iter().flat_map(|(name, value)| [name, value])),
        ];
        let former = digest(recipe.into_iter().chain(of_motions));
        let (fingerprint, former_fingerprint) = match named.later.is_empty() {
            true => (former, None),
            false => (digest([&former].into_iter().chain(&named.later)), Some(former)),
        };
        Ok(Self {
            placeholders: inputs,
            motions,
            files,
            words,
            program_is_copied,
            outputs,
            success: params.success,
            failure: params.failure,
            logs,
            env: params.env,
            timeout: params.timeout.map(|seconds| seconds.0),
            retries: params.retries,
            parallel: params.parallel.map(usize::from),
            keep: params.keep,
            executor: params.executor,
            fingerprint,
            former_fingerprint,
        })
    }

    /// The names of its inputs.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &String> {
        self.placeholders.iter().filter(|name| !name.contains('.'))
    }

    /// The value of each placeholder in one run.
    pub(crate) fn values(&self, batch: &Batch, run: usize) -> Vec<f64> {
        let mut inputs = batch.inputs(run).iter().copied();
        let value = |name: &String| match name.split_once('.') {
            Some((motion, property)) => {
                let (index, _, layout) = self.motions.get_full(motion)?;
                layout.property(property, batch.signal(run, index))
            }
            None => inputs.next(),
        };
        self.placeholders.iter().filter_map(value).collect()
    }

    /// The contents of `files` for one run.
    pub(crate) fn decks(&self, values: &[f64]) -> Result<Vec<Vec<u8>>, String> {
        let fill = |file: &Deck| {
            let filled = file.template.fill(&self.placeholders, values);
            filled.map_err(|message| format!("{}: {message}", file.name.display()))
        };
        self.files.iter().map(fill).collect()
    }

    /// The program and its arguments for one run.
    pub(crate) fn command(&self, values: &[f64]) -> Result<Vec<String>, String> {
        let fill = |word: &Template| {
            Ok(String::from_utf8_lossy(&word.fill(&self.placeholders, values)?).into())
        };
        self.words.iter().map(fill).collect()
    }
}
