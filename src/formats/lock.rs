//! Locks that keep two runs apart.
//!
//! A lock is an empty file that its holder has locked through the operating system, and removes when it is
//! done. A killed run leaves the file behind, but unlocked, so the next run can take it.

use std::{
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use same_file::Handle;

use super::scratch;
use crate::{
    cleanup::Cleanup,
    error::{Error, Result, refuse},
};

/// The name of the lock in an output folder.
pub const FOLDER_LOCK: &str = ".hwgen-lock";

/// A lock that this run holds.
pub struct Lock {
    path: PathBuf,
    _file: Handle,
    /// False on a file system without locks, where another run may hold it too.
    pub is_exclusive: bool,
}

impl Lock {
    /// Fails with [`ErrorKind::WouldBlock`] if another run holds the lock.
    pub fn take(path: &Path) -> io::Result<Self> {
        loop {
            let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
            let is_exclusive = match file.try_lock() {
                Ok(()) => true,
                Err(TryLockError::WouldBlock) => return Err(ErrorKind::WouldBlock.into()),
                Err(TryLockError::Error(_)) => false,
            };
            // The last holder may have removed the file since it was opened here. It then locks nobody out.
            let file = Handle::from_file(file)?;
            match Handle::from_path(path) {
                Ok(present) if present == file => {
                    return Ok(Self { path: path.to_owned(), _file: file, is_exclusive });
                }
                Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(cause),
                _ => {}
            }
        }
    }

    /// Removes the file, and then unlocks it. A lock that is only dropped leaves its file, as a kill does.
    pub fn release(self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// An output folder that this run has to itself.
pub struct FolderLock {
    _release: Cleanup,
}

impl FolderLock {
    /// Creates `folder` if need be, and clears what killed runs left in it. A folder that was created here
    /// goes with the lock if it is still empty.
    pub fn take(folder: &Path) -> Result<Self> {
        let taken = Cleanup::after(|| {
            let folder = std::path::absolute(Path::new(".").join(folder))?;
            let missing = folder.ancestors().take_while(|level| !level.exists());
            let created: Vec<_> = missing.map(Path::to_owned).collect();
            fs::create_dir_all(&folder)?;
            let lock = Lock::take(&folder.join(FOLDER_LOCK))?;
            let release = move || {
                lock.release();
                let _ = created.iter().try_for_each(fs::remove_dir);
            };
            Ok(((), release))
        });
        match taken {
            Ok(((), release)) => {
                scratch::clear_abandoned(folder);
                Ok(Self { _release: release })
            }
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                refuse!(
                    "another hwgen is running in {}: wait for it, or name another folder",
                    folder.display()
                )
            }
            Err(cause) => Err(Error::file("write to the folder", folder, cause)),
        }
    }
}
