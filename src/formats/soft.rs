//! Soft output, in the formats that LLRs are read from.

use std::{
    fmt,
    fs::File,
    io::{self, BufWriter, Seek, Write},
    path::{Path, PathBuf},
};

use itertools::Itertools;

use super::{
    arrays::{npy, raw},
    format::Format,
    scratch::Scratch,
};
use crate::{
    design::options::Precision,
    error::{Error, Result, refuse},
};

/// Collects frames in a temporary file, so that a failed run leaves an earlier result whole.
pub struct SoftWriter {
    path: PathBuf,
    format: Format,
    pub encoding: Encoding,
    file: BufWriter<File>,
    /// The name of `file`, unless the output is a stream.
    draft: Option<Scratch>,
    shape: [u64; 2],
}

/// How a frame's values become bytes: as text, or in a raw format.
#[derive(Clone, Copy)]
pub struct Encoding(Format);

impl Encoding {
    pub fn append(self, soft: &[f32], bytes: &mut Vec<u8>) -> io::Result<()> {
        // A whole number prints the same as an integer, and several times faster.
        let show = |&value: &f32, print: &mut dyn FnMut(&dyn fmt::Display) -> fmt::Result| {
            if f32::from(value as i16) == value { print(&(value as i16)) } else { print(&value) }
        };
        match self.0 {
            Format::Text => writeln!(bytes, "{}", soft.iter().format_with(" ", show)),
            Format::Csv => writeln!(bytes, "{}", soft.iter().format_with(",", show)),
            Format::I8 | Format::I16 if soft.iter().any(|value| value.fract() != 0.0) => {
                Err(io::Error::other(
                    "a later frame is scaled, so its soft values are not whole like the first frames': give --llr-scale auto, or 1",
                ))
            }
            format => raw::write(bytes, format, soft),
        }
    }
}

pub const FORMATS: &str = "text, csv, npy, i8, i16, f32 or f64";

/// The file that collects the frames. Standard output, a pipe, a device or a link is written through at the end, and
/// anything else is replaced.
fn draft_for(path: &Path) -> io::Result<(File, Option<Scratch>)> {
    if path == Path::new("-") || path.symlink_metadata().is_ok_and(|kind| !kind.is_file()) {
        return Ok((tempfile::tempfile()?, None));
    }
    Scratch::file_beside(path).map(|(file, draft)| (file, Some(draft)))
}

impl SoftWriter {
    /// For frames of `length` values, which have this `precision`.
    pub fn create(path: &Path, format: Option<Format>, precision: Precision, length: usize) -> Result<Self> {
        let format = format.map_or_else(|| Format::by_name(path, "--soft-format"), Ok)?;
        if !(format.is_text() || format == Format::Npy || format.is_raw() && format != Format::F16) {
            refuse!("soft values are not written as {format}: give --soft-format {FORMATS}");
        }
        // The narrowest raw type that holds the values.
        let natural = match precision {
            Precision::Bits(..=8) => Format::I8,
            Precision::Bits(_) => Format::I16,
            Precision::Float => Format::F32,
        };
        if matches!((format, natural), (Format::I8, Format::I16 | Format::F32) | (Format::I16, Format::F32)) {
            let values = match precision {
                Precision::Bits(q) => format!("the soft values of --q {q}"),
                Precision::Float => {
                    "the soft values of --q float, or of frames that are scaled automatically".to_owned()
                }
            };
            refuse!("{format} cannot hold {values}: use --soft-format {natural}");
        }
        let unwritable = |cause| Error::file("write", path, cause);
        let (file, draft) = draft_for(path).map_err(unwritable)?;
        let mut writer = Self {
            path: path.to_owned(),
            format,
            encoding: Encoding(if format == Format::Npy { natural } else { format }),
            file: BufWriter::new(file),
            draft,
            shape: [0, length as u64],
        };
        writer.write_header().map_err(unwritable)?;
        Ok(writer)
    }

    /// Writes an array's header, which holds the count of frames so far. Its size is the same for any count.
    fn write_header(&mut self) -> io::Result<()> {
        self.file.rewind()?;
        if self.format == Format::Npy {
            npy::write_header(&mut self.file, self.encoding.0, self.shape)?;
        }
        Ok(())
    }

    /// Takes the `bytes` of some frames, from [`Self::encoding`].
    pub fn write(&mut self, bytes: &[u8], frames: usize) -> Result<()> {
        self.shape[0] += frames as u64;
        self.file.write_all(bytes).map_err(|cause| Error::file("write", &self.path, cause))
    }

    /// `stdout` takes the frames if the path is `-`.
    pub fn finish(mut self, stdout: &mut impl Write) -> Result<()> {
        let completed = self.write_header().and_then(|()| self.file.rewind());
        let (mut file, unwritable) = (self.file.get_ref(), |cause| Error::file("write", &self.path, cause));
        completed.map_err(unwritable)?;
        match self.draft {
            Some(draft) => draft.move_to(&self.path).map_err(unwritable),
            None if self.path == Path::new("-") => Ok(io::copy(&mut file, stdout).map(drop)?),
            None => {
                let mut stream = File::create(&self.path).map_err(unwritable)?;
                io::copy(&mut file, &mut stream).map(drop).map_err(unwritable)
            }
        }
    }
}
