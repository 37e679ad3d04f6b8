//! NumPy's `.npz` archives. The chosen array streams out of one, whatever its size.

use std::{
    fmt,
    io::{self, BufReader, Read},
};

use itertools::Itertools;
use self_cell::{MutBorrow, self_cell};
use zip::{ZipArchive, read::ZipFile};

use super::{npy, numbers::Numbers};
use crate::{
    error::{Error, Result, refuse},
    formats::{input::Seekable, variable::Variable},
};

const MAX_MEMBERS: usize = 10_000;

type Member<'a> = ZipFile<'a, Box<dyn Seekable>>;

self_cell! {
    /// A member that owns its archive.
    struct OwnedMember {
        owner: MutBorrow<ZipArchive<Box<dyn Seekable>>>,
        #[not_covariant]
        dependent: Member,
    }
}

impl Read for OwnedMember {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.with_dependent_mut(|_, member| member.read(buffer))
    }
}

fn damaged(cause: impl fmt::Display) -> Error {
    Error::input(format!("this is not a valid .npz file ({cause}): save it again with numpy.savez"))
}

/// Returns the array's name too.
pub fn read(file: Box<dyn Seekable>, variable: &Variable) -> Result<(String, Numbers)> {
    let mut archive = ZipArchive::new(file).map_err(damaged)?;
    if archive.len() > MAX_MEMBERS {
        refuse!("it is over the limit of {MAX_MEMBERS} arrays: join them with numpy.concatenate");
    }
    let files: Vec<_> = archive.file_names().map_ok(String::from).try_collect().map_err(damaged)?;
    let names: Option<Vec<_>> = files.iter().map(|file| file.strip_suffix(".npy")).collect();
    let names = names.ok_or_else(|| other_archive(&files))?;

    let count_values = |index| Some(npy::header(&mut archive.by_index(index).ok()?).ok()?.len());
    let counts = (0..names.len()).map(count_values).collect_vec();
    let chosen = variable.choose(&names, |index| counts[index] != Some(1))?;
    let member =
        OwnedMember::try_new(MutBorrow::new(archive), |archive| archive.borrow_mut().by_index(chosen));
    Ok((names[chosen].to_owned(), npy::read(BufReader::new(member.map_err(damaged)?))?))
}

fn other_archive(files: &[String]) -> Error {
    let has = |part: &str| files.iter().any(|file| file.contains(part));
    let (kind, fix) = match () {
        () if has("xl/") || has("content.xml") => ("a spreadsheet's workbook", "save the sheet as CSV"),
        () if has("data.pkl") => ("a PyTorch file", "export the tensor with numpy.save"),
        () => ("a zip archive of other files than NumPy arrays", "unpack it"),
    };
    Error::input(format!("this is {kind}, which is not read: {fix}"))
}
