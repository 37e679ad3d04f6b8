//! Hidden folders for unfinished work, and files that appear whole or not at all.
//!
//! A scratch folder `NAME` has a lock `NAME.lock` beside it, which is taken before the folder is made and
//! released after it is removed. So a lock that nobody holds marks the folder of a killed run.

use std::{
    env,
    fs::{self, DirEntry, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use rand::distr::{Alphanumeric, SampleString};

use super::lock::Lock;
use crate::{
    cleanup::{Cleanup, uninterrupted},
    error::{Error, Result},
};

const PREFIX: &str = ".hwgen-scratch-";
const LOCK_EXTENSION: &str = "lock";
/// After a signal, other threads may still add files to a folder while it is being removed.
const REMOVALS: usize = 10;

/// A folder that is removed when it is dropped, when a signal ends the command, or else by a later run.
pub struct Scratch {
    path: PathBuf,
    is_kept: Arc<AtomicBool>,
    _removal: Cleanup,
}

impl Scratch {
    /// A new folder inside `parent`.
    pub fn inside(parent: &Path) -> io::Result<Self> {
        let parent = std::path::absolute(Path::new(".").join(parent))?;
        clear_abandoned(&parent);
        let is_kept = Arc::new(AtomicBool::new(false));
        let (path, removal) = Cleanup::after(|| {
            let (path, lock) = reserve(&parent)?;
            if let Err(cause) = fs::create_dir(&path) {
                lock.release();
                return Err(cause);
            }
            let (folder, is_kept) = (path.clone(), Arc::clone(&is_kept));
            let removal =
                move || if is_kept.load(Ordering::SeqCst) { lock.release() } else { remove(&folder, lock) };
            Ok((path, removal))
        })?;
        Ok(Self { path, is_kept, _removal: removal })
    }

    /// A new folder among the system's temporary files.
    pub fn temporary() -> Result<Self> {
        let parent = env::temp_dir();
        Self::inside(&parent).map_err(|cause| {
            let parent = parent.display();
            Error::failure(format!("cannot work in {parent}: {cause}; set TMPDIR to another folder"))
        })
    }

    /// The path is absolute.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Leaves the folder to the user: neither this run nor a later one removes it.
    pub fn keep(&self) {
        self.is_kept.store(true, Ordering::SeqCst);
    }
}

/// Letters and digits for a name that no other run has.
pub fn unique_word() -> String {
    Alphanumeric.sample_string(&mut rand::rng(), 10)
}

/// A path for a new scratch folder, and its lock.
fn reserve(parent: &Path) -> io::Result<(PathBuf, Lock)> {
    loop {
        let path = parent.join(format!("{PREFIX}{}", unique_word()));
        match Lock::take(&path.with_extension(LOCK_EXTENSION)) {
            // Another run saw the new file before it was locked, and is clearing it.
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => {}
            taken => return Ok((path, taken?)),
        }
    }
}

/// If the folder cannot be removed, its lock's file stays too, so that a later run tries again.
fn remove(path: &Path, lock: Lock) {
    let try_removal = |_| fs::remove_dir_all(path).is_ok() || !path.exists();
    if (0..REMOVALS).any(try_removal) {
        lock.release();
    }
}

/// Removes the scratch folders that killed runs left in `parent`.
pub fn clear_abandoned(parent: &Path) {
    let entries = fs::read_dir(parent).into_iter().flatten().flatten();
    for file in entries.filter(is_scratch_lock).map(|entry| entry.path()) {
        if let Ok(lock) = Lock::take(&file)
            && lock.is_exclusive
        {
            remove(&file.with_extension(""), lock);
        }
    }
}

fn is_scratch_lock(entry: &DirEntry) -> bool {
    entry.file_name().to_string_lossy().starts_with(PREFIX)
        && entry.path().extension() == Some(LOCK_EXTENSION.as_ref())
        && entry.metadata().is_ok_and(|file| file.is_file() && file.len() == 0)
}

/// A file that is written out of sight, and then moved into place.
pub struct Draft {
    /// It comes first, so that it is closed before its folder is removed.
    pub file: File,
    scratch: Scratch,
}

impl Draft {
    const NAME: &str = "draft";

    /// A draft on the file system of `target`, so that it can be moved there.
    pub fn beside(target: &Path) -> io::Result<Self> {
        Self::inside(&target.with_file_name(""))
    }

    pub fn inside(parent: &Path) -> io::Result<Self> {
        let scratch = Scratch::inside(parent)?;
        Ok(Self { file: File::create_new(scratch.path.join(Self::NAME))?, scratch })
    }

    pub fn move_to(self, target: &Path) -> io::Result<()> {
        uninterrupted(|| fs::rename(self.scratch.path.join(Self::NAME), target))
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Writes a file so that a kill at any moment leaves the old content or the new.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut draft = Draft::beside(path)?;
    draft.write_all(content)?;
    draft.file.sync_data()?;
    draft.move_to(path)
}
