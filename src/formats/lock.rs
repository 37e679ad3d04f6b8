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
