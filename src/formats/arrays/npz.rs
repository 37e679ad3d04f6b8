//! NumPy's `.npz` archives. The chosen array streams out of one, whatever its size.

use std::{
    fmt,
    io::{self, BufReader, Read, Seek, SeekFrom},
};

use flate2::{CrcReader, read::DeflateDecoder};
use itertools::Itertools;
use zip::{CompressionMethod, ZipArchive};

use super::{npy, numbers::Numbers};
use crate::{
    error::{Error, Result, refuse},
    formats::{input::Seekable, variable::Variable},
};

const MAX_MEMBERS: usize = 10_000;

/// Where one file lies in the archive.
struct Member {
    name: String,
    start: u64,
    stored_size: u64,
    method: CompressionMethod,
    crc: u32,
}

fn damaged(cause: impl fmt::Display) -> Error {
    Error::input(format!("this is not a valid .npz file: {cause}"))
}

/// Returns the array's name too.
pub fn read(file: Box<dyn Seekable>, variable: &Variable) -> Result<(String, Numbers)> {
    let mut archive = ZipArchive::new(file).map_err(damaged)?;
    let count = archive.len();
    if count > MAX_MEMBERS {
        refuse!("it is over the limit of {MAX_MEMBERS} arrays: join them with numpy.concatenate");
    }
    let member = |index: usize| -> Result<Member> {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        Ok(Member {
            name: entry.name().map_err(damaged)?.to_string(),
            start: entry.data_start().ok_or_else(|| damaged("an array has no data"))?,
            stored_size: entry.compressed_size(),
            method: entry.compression(),
            crc: entry.crc32(),
        })
    };
    let members: Vec<_> = (0..count).map(member).try_collect()?;
    let Some(names) =
        members.iter().map(|member| member.name.strip_suffix(".npy")).collect::<Option<Vec<_>>>()
    else {
        return Err(other_archive(&members));
    };

    let mut file = archive.into_inner();
    let mut is_scalar =
        |member: &Member| Ok::<_, Error>(npy::header(&mut member.open(&mut file)?)?.len() == 1);
    let scalars = members.iter().map(|member| is_scalar(member).unwrap_or(false)).collect_vec();
    let chosen = variable.choose(&names, |index| !scalars[index])?;
    Ok((names[chosen].to_owned(), npy::read(Box::new(BufReader::new(members[chosen].open(file)?)))?))
}

fn other_archive(members: &[Member]) -> Error {
    let has = |part: &str| members.iter().any(|member| member.name.contains(part));
    let (kind, fix) = match () {
        () if has("xl/") || has("content.xml") => ("a spreadsheet's workbook", "save the sheet as CSV"),
        () if has("data.pkl") => ("a PyTorch file", "export the tensor with numpy.save"),
        () => ("a zip archive of other files than NumPy arrays", "unpack it"),
    };
    Error::input(format!("this is {kind}, which is not read: {fix}"))
}

impl Member {
    fn open<'a>(&self, mut file: impl Read + Seek + 'a) -> Result<Checked<Box<dyn Read + 'a>>> {
        file.seek(SeekFrom::Start(self.start)).map_err(damaged)?;
        let stored = file.take(self.stored_size);
        let bytes: Box<dyn Read> = match self.method {
            CompressionMethod::STORE => Box::new(stored),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(stored)),
            _ => refuse!("its compression is not NumPy's: save it with numpy.savez_compressed"),
        };
        Ok(Checked { bytes: CrcReader::new(bytes), crc: self.crc })
    }
}

/// Fails at its end if the bytes do not have the `crc`.
struct Checked<R> {
    bytes: CrcReader<R>,
    crc: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        if count == 0 && !buffer.is_empty() && self.bytes.crc().sum() != self.crc {
            return Err(io::Error::other("its checksum is wrong, so it is damaged"));
        }
        Ok(count)
    }
}
