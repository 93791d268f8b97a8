//! `records.jsonl`: every finished run of a costly model, one JSON object to a line.
//!
//! The file is only ever appended to. A line carries its own checksum, so one that a crash or a
//! full disk tore is passed over, and its run is made again.

use std::{
    collections::{BTreeMap, HashSet},
    fs::{File, Metadata},
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::{Arc, OnceLock, mpsc},
    thread::JoinHandle,
    time::Duration,
};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

const FILE: &str = "records.jsonl";
/// Added fields that a record may lack do not raise it.
const FORMAT: u32 = 1;
/// Runs that end within this time of one another share a flush to the disk.
const FLUSH_INTERVAL: Duration = Duration::from_millis(50);

/// The first 128 bits of a SHA-256, in hexadecimal.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Values by the name of their input or output.
pub type Named = BTreeMap<String, Vec<f64>>;

/// One finished run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The digest of the model's fingerprint.
    pub model: String,
    pub inputs: Named,
    /// The digest of the run's noise, if the model takes any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise: Option<String>,
    #[serde(flatten)]
    pub outcome: Outcome,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placement: Option<Placement>,
}

/// Which study asked for a run, and why.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub seed: u64,
    /// The runs that one unchanged study made share this number.
    pub start: usize,
    /// Its place in that study.
    pub run: usize,
    pub role: String,
    pub probability: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Outputs(Named),
    Failed(String),
}

#[derive(Serialize, Deserialize)]
struct Header {
    mpdem_records: u32,
}

#[derive(Serialize, Deserialize)]
struct Line<'a> {
    /// The digest of the text of `run`.
    check: &'a str,
    #[serde(borrow)]
    run: &'a RawValue,
}

fn encode(record: &Record) -> serde_json::Result<Vec<u8>> {
    let run = serde_json::value::to_raw_value(record)?;
    let mut line = serde_json::to_vec(&Line { check: &digest(run.get()), run: &run })?;
    line.push(b'\n');
    Ok(line)
}

fn decode(line: &[u8]) -> Option<Record> {
    let Line { check, run } = serde_json::from_slice(line).ok()?;
    (check == digest(run.get())).then(|| serde_json::from_str(run.get()).ok())?
}

fn has_content(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.len() > 0)
}

/// Hands each intact record of a folder to `found`, oldest first.
pub fn read(folder: &Path, mut found: impl FnMut(Record)) -> Result<()> {
    let path = folder.join(FILE);
    if !has_content(&path) {
        return Ok(());
    }
    let unreadable = |cause: io::Error| Error::file("read", &path, cause);
    let mut lines = BufReader::new(File::open(&path).map_err(unreadable)?).split(b'\n');
    let cause = match serde_json::from_slice(
        &lines.next().transpose().map_err(unreadable)?.unwrap_or_default(),
    ) {
        Ok(Header { mpdem_records: FORMAT }) => {
            return lines
                .try_for_each(|line| {
                    line.map(|line| decode(&line).into_iter().for_each(&mut found))
                })
                .map_err(unreadable);
        }
        Ok(Header { mpdem_records: newer }) => {
            format!("its format is {newer}, and this runner reads {FORMAT}; update the runner")
        }
        Err(_) => {
            "it does not begin as run records do; move it away, or choose another --out".into()
        }
    };
    Err(Error::file("read", &path, cause))
}

/// The records of one result folder, open for appending.
pub struct Journal {
    path: PathBuf,
    file: File,
    /// The file does not end with a newline.
    torn: bool,
    flusher: Flusher,
}

impl Journal {
    /// Opens records that have been [read], or begins them.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        if !has_content(&path) {
            let header = serde_json::json!(Header { mpdem_records: FORMAT });
            crate::files::write(&path, format!("{header}\n"))?;
            // Makes the new name durable, where the platform lets a folder be opened.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        let open = || -> io::Result<_> {
            let (mut file, mut last) = (File::options().read(true).append(true).open(&path)?, [0]);
            file.seek(SeekFrom::End(-1))?;
            file.read_exact(&mut last)?;
            Ok((Flusher::start(file.try_clone()?), file, last != *b"\n"))
        };
        let (flusher, file, torn) = open().map_err(|cause| Error::file("write", &path, cause))?;
        Ok(Self { path, file, torn, flusher })
    }

    /// When this returns, the record outlives the process, and a flush to the disk is under way.
    pub fn append(&mut self, record: &Record) -> Result<()> {
        if !self.is_in_place() {
            self.restore()?;
        }
        self.write(encode(record).map_err(Error::new)?)
    }

    /// Whether the path still leads to the open file, and that has not been emptied.
    fn is_in_place(&self) -> bool {
        let (Ok(own), Ok(named)) = (self.file.metadata(), self.path.metadata()) else {
            return false;
        };
        #[cfg(unix)]
        let identity = |file: &Metadata| (std::os::unix::fs::MetadataExt::ino(file), file.len());
        #[cfg(not(unix))]
        let identity = |file: &Metadata| (file.created().ok(), file.len());
        identity(&own) == identity(&named) && own.len() > 0
    }

    /// Goes on in the file that now has the name, or in a new one, and gives it the records that it lacks.
    fn restore(&mut self) -> Result<()> {
        let (folder, mut known) =
            (self.path.parent().unwrap_or(Path::new("")).to_owned(), HashSet::new());
        std::fs::create_dir_all(&folder).map_err(|cause| Error::file("create", &folder, cause))?;
        read(&folder, |record| known.extend(encode(&record).map(digest)))?;
        let mut old = std::mem::replace(self, Self::open(&folder)?);
        old.file.rewind().map_err(|cause| Error::file("read", &self.path, cause))?;
        let lines = BufReader::new(&old.file).split(b'\n').map_while(io::Result::ok);
        let lacking = lines
            .filter_map(|line| encode(&decode(&line)?).ok())
            .filter(|line| !known.contains(&digest(line)));
        lacking.into_iter().try_for_each(|line| self.write(line))
    }

    fn write(&mut self, mut line: Vec<u8>) -> Result<()> {
        if std::mem::replace(&mut self.torn, true) {
            line.insert(0, b'\n');
        }
        let written = self.file.write_all(&line).and_then(|()| self.flusher.wake());
        written.map_err(|cause| Error::file("write", &self.path, cause))?;
        self.torn = false;
        Ok(())
    }
}

/// A thread that flushes the file after each write, so that short runs do not wait for the disk.
struct Flusher {
    running: Option<(mpsc::SyncSender<()>, JoinHandle<()>)>,
    fault: Arc<OnceLock<io::Error>>,
}

impl Flusher {
    fn start(file: File) -> Self {
        let (wake, woken) = mpsc::sync_channel(1);
        let fault = Arc::new(OnceLock::new());
        let first_fault = Arc::clone(&fault);
        let thread = std::thread::spawn(move || {
            for () in woken {
                if let Err(cause) = file.sync_data() {
                    let _ = first_fault.set(cause);
                }
                std::thread::park_timeout(FLUSH_INTERVAL);
            }
        });
        Self { running: Some((wake, thread)), fault }
    }

    /// Asks for a flush, and reports an earlier one that failed.
    fn wake(&self) -> io::Result<()> {
        // A full channel means that a flush is due already.
        let _ = self.running.as_ref().map(|(wake, _)| wake.try_send(()));
        self.fault.get().map_or(Ok(()), |cause| Err(io::Error::other(cause.to_string())))
    }
}

impl Drop for Flusher {
    fn drop(&mut self) {
        if let Some((wake, thread)) = self.running.take() {
            drop(wake);
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(x: f64) -> Record {
        let named = |name: &str| Named::from([(name.to_owned(), vec![x])]);
        Record {
            model: "m".into(),
            inputs: named("x"),
            noise: None,
            outcome: Outcome::Outputs(named("y")),
            placement: None,
        }
    }

    fn read(folder: &Path) -> Result<(Journal, Vec<Record>)> {
        let mut records = Vec::new();
        super::read(folder, |record| records.push(record))?;
        Ok((Journal::open(folder)?, records))
    }

    /// Users hold such files: this text stays as it is when the format grows.
    #[test]
    fn format_1_is_read() {
        let folder = tempfile::tempdir().unwrap();
        let text = r#"{"mpdem_records":1}
{"check":"050a8281ffe62b645901173976b04a7d","run":{"model":"m","inputs":{"x":[0.1]},"outputs":{"y":[0.1]}}}
{"check":"6c9e0a88a229f921797ab05a214e60c3","run":{"model":"m","inputs":{"x":[2.0]},"noise":"ab","failed":"why"}}
"#;
        std::fs::write(folder.path().join(FILE), text).unwrap();
        let failed = Record {
            noise: Some("ab".into()),
            outcome: Outcome::Failed("why".into()),
            ..record(2.0)
        };
        assert_eq!(read(folder.path()).unwrap().1, [record(0.1), failed]);
    }

    #[test]
    fn a_tear_at_any_byte_loses_that_record_alone() {
        let folder = tempfile::tempdir().unwrap();
        let (path, [first, torn, later]) =
            (folder.path().join(FILE), [0.1 + 0.2, 5e-324, -1e300].map(record));
        read(folder.path()).unwrap().0.append(&first).unwrap();
        let (intact, line) = (std::fs::read(&path).unwrap(), encode(&torn).unwrap());
        for cut in (0..line.len() - 1).rev().step_by(7) {
            std::fs::write(&path, [&intact, &line[..cut]].concat()).unwrap();
            read(folder.path()).unwrap().0.append(&later).unwrap();
            assert_eq!(read(folder.path()).unwrap().1, [first.clone(), later.clone()]);
        }
    }

    #[test]
    fn a_changed_digit_is_not_believed() {
        let line = String::from_utf8(encode(&record(1.25)).unwrap()).unwrap();
        assert_eq!(decode(line.as_bytes()), Some(record(1.25)));
        assert_eq!(decode(line.replace("1.25]}}", "1.35]}}").as_bytes()), None);
    }

    #[test]
    fn a_newer_or_foreign_file_is_refused_and_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        for (text, cure) in
            [("{\"mpdem_records\":2}\n", "update the runner"), ("notes", "move it away")]
        {
            std::fs::write(folder.path().join(FILE), text).unwrap();
            assert!(read(folder.path()).err().unwrap().to_string().contains(cure));
            assert_eq!(std::fs::read_to_string(folder.path().join(FILE)).unwrap(), text);
        }
    }
}
