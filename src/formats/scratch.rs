//! Hidden folders and files for unfinished work. Each is removed when it is dropped, or when a signal ends the command.

use std::{
    env,
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use rand::distr::{Alphanumeric, SampleString};
use tempfile::{Builder, TempDir};

use crate::{
    cleanup::{Cleanup, uninterrupted},
    error::{Error, Result},
};

const PREFIX: &str = ".hwgen-scratch-";

/// A hidden folder, or a hidden file.
pub struct Scratch {
    path: PathBuf,
    _removal: Cleanup,
}

impl Scratch {
    /// The folder that `create` makes.
    pub fn folder(create: impl FnOnce() -> io::Result<TempDir>) -> io::Result<Self> {
        let (path, removal) = Cleanup::after(|| {
            let folder = create()?;
            Ok((folder.path().to_owned(), move || drop(folder)))
        })?;
        Ok(Self { path, _removal: removal })
    }

    /// A new folder among the system's temporary files.
    pub fn temporary() -> Result<Self> {
        Self::folder(|| TempDir::with_prefix(PREFIX)).map_err(|cause| {
            let parent = env::temp_dir();
            Error::failure(format!(
                "cannot work in {}: {cause}; set TMPDIR to another folder",
                parent.display()
            ))
        })
    }

    /// A new file on the file system of `target`, so that it can be moved there. It has the usual permissions.
    pub fn file_beside(target: &Path) -> io::Result<(File, Self)> {
        let ((file, path), removal) = Cleanup::after(|| {
            let draft = Builder::new()
                .prefix(PREFIX)
                .make_in(target.with_file_name(""), |path| File::create_new(path))?;
            let (file, path) = draft.into_parts();
            Ok(((file, path.to_path_buf()), move || drop(path)))
        })?;
        Ok((file, Self { path, _removal: removal }))
    }

    /// The path is absolute.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn move_to(self, target: &Path) -> io::Result<()> {
        uninterrupted(|| fs::rename(&self.path, target))
    }
}

/// Letters and digits for a name that no other run has.
pub fn unique_word() -> String {
    Alphanumeric.sample_string(&mut rand::rng(), 10)
}

/// Writes a file so that a kill at any moment leaves the old content or the new.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let (mut file, draft) = Scratch::file_beside(path)?;
    file.write_all(content)?;
    file.sync_data()?;
    draft.move_to(path)
}
