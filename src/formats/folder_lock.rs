//! Keeps two runs out of one output folder.
//!
//! A run locks an empty file there through the operating system, and removes it at the end. A killed run leaves the
//! file behind, but unlocked.

use std::{
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::Path,
};

use same_file::Handle;

use crate::{
    cleanup::Cleanup,
    error::{Error, Result, refuse},
};

/// The name of the lock in an output folder.
pub const FOLDER_LOCK: &str = ".hwgen-lock";

/// An output folder that this run has to itself.
pub struct FolderLock {
    _release: Cleanup,
}

impl FolderLock {
    /// Creates `folder` if need be. A folder that was created here goes with the lock if it is still empty.
    pub fn take(folder: &Path) -> Result<Self> {
        let taken = Cleanup::after(|| {
            let path = std::path::absolute(folder.join(FOLDER_LOCK))?;
            let missing = path.ancestors().skip(1).take_while(|level| !level.exists());
            let created: Vec<_> = missing.map(Path::to_owned).collect();
            fs::create_dir_all(folder)?;
            let file = locked(&path)?;
            let release = move || {
                let _ = fs::remove_file(path);
                drop(file);
                let _ = created.iter().try_for_each(fs::remove_dir);
            };
            Ok(((), release))
        });
        match taken {
            Ok(((), release)) => Ok(Self { _release: release }),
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

/// Fails with [`ErrorKind::WouldBlock`] if another run holds the lock.
fn locked(path: &Path) -> io::Result<Handle> {
    let file = File::options().append(true).read(true).create(true).open(path)?;
    file.try_lock().map_err(|failure| match failure {
        TryLockError::WouldBlock => ErrorKind::WouldBlock.into(),
        TryLockError::Error(cause) => io::Error::other(format!(
            "it cannot be locked: {cause}; name a folder on a file system with locks"
        )),
    })?;
    // The last holder may have removed the file since it was opened here. It then locks nobody out.
    let file = Handle::from_file(file)?;
    let is_in_place = Handle::from_path(path).is_ok_and(|present| present == file);
    if is_in_place { Ok(file) } else { Err(ErrorKind::WouldBlock.into()) }
}
