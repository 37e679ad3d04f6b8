//! Keeps two runs out of one output folder.

use std::{fs, io::ErrorKind, path::Path};

use super::{lock::Lock, scratch};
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
