//! One runner at a time in a result folder.

use std::{
    fs::{self, File, TryLockError},
    path::Path,
    time::Duration,
};

use crate::error::{Error, Result};

/// Holds a result folder. The system releases it when the process ends, however it ends.
pub struct Lock(File);

impl Drop for Lock {
    /// Closing the file would not do: a process that the model has forked holds it open too.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

/// Creates the folder if need be, and takes it.
pub fn lock(folder: &Path) -> Result<Lock> {
    fs::create_dir_all(folder).map_err(|cause| Error::file("create", folder, cause))?;
    let path = folder.join(".lock");
    // Windows locks no handle that can only append.
    let file = File::options().create(true).truncate(false).read(true).write(true).open(&path);
    let file = file.map_err(|cause| Error::file("write", &path, cause))?;
    // A killed runner's lock can outlive it by the moment that its last child needs to start.
    for _ in 0..10 {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(50)),
            // Some cluster file systems have no locks. Checksums still guard the records there.
            Ok(()) | Err(TryLockError::Error(_)) => return Ok(Lock(file)),
        }
    }
    let cure = "another runner is working there; wait for it, or choose another folder with --out";
    Err(Error::file("use", folder, cure))
}
