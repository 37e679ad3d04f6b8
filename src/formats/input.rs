//! The bytes of a file that is read, with gzip and the text encoding undone.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read, Seek},
    path::{Path, PathBuf},
};

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use same_file::Handle;

use crate::error::{Error, Result, refuse};

/// The bytes that are looked at to tell a file's format.
const START_BYTES: usize = 16 << 10;
/// The most bytes of text that are held at once, and the most of a binary container.
pub const MAX_TEXT_BYTES: u64 = 64 << 20;
pub const MAX_CONTAINER_BYTES: u64 = 256 << 20;

/// A file, or standard input for `-`, whose first bytes have been looked at.
pub struct Input {
    /// What errors call it.
    pub name: PathBuf,
    pub start: Vec<u8>,
    rest: Box<dyn Read>,
    /// A second handle on a regular file. It shares the position of the first.
    file: Option<File>,
    is_inflated: bool,
}

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

/// Tells how much of a file has been read.
#[derive(Default)]
pub struct Position(Option<File>);

impl Position {
    /// From 0 to 1. A pipe has none.
    pub fn share(&self) -> Option<f64> {
        let mut file = self.0.as_ref()?;
        Some(file.stream_position().ok()? as f64 / file.metadata().ok()?.len().max(1) as f64)
    }
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(Path::new("standard input"), io::stdin());
        }
        let file = File::open(path).map_err(|cause| Error::file("read", path, cause))?;
        let second = file.try_clone().ok().filter(|file| file.metadata().is_ok_and(|kind| kind.is_file()));
        Ok(Self { file: second, ..Self::new(path, file)? })
    }

    pub fn new(name: &Path, bytes: impl Read + 'static) -> Result<Self> {
        let input = Self::as_stored(name, Box::new(bytes))?;
        // The signature of gzip, its one method, and its flags.
        if !matches!(input.start[..], [0x1f, 0x8b, 8, ..32, ..]) {
            return Ok(input);
        }
        Ok(Self { is_inflated: true, ..Self::as_stored(name, Box::new(MultiGzDecoder::new(input.bytes())))? })
    }

    fn as_stored(name: &Path, mut rest: Box<dyn Read>) -> Result<Self> {
        let mut start = Vec::new();
        let read = rest.by_ref().take(START_BYTES as u64).read_to_end(&mut start);
        read.map_err(|cause| Error::file("read", name, cause))?;
        Ok(Self { name: name.to_owned(), start, rest, file: None, is_inflated: false })
    }

    /// In lower case, and from before a `.gz`.
    pub fn extension(&self) -> String {
        match extension(&self.name).as_str() {
            "gz" => extension(&self.name.with_extension("")),
            other => other.to_owned(),
        }
    }

    pub fn position(&self) -> Position {
        Position(self.file.as_ref().and_then(|file| file.try_clone().ok()))
    }

    pub fn bytes(self) -> impl BufRead {
        BufReader::with_capacity(1 << 16, Cursor::new(self.start).chain(self.rest))
    }

    /// As UTF-8 without a BOM.
    pub fn text(self) -> impl Read {
        decoded(self.bytes())
    }

    /// The whole lines among the first bytes.
    pub fn first_lines(&self) -> String {
        let mut bytes = Vec::new();
        // Bytes in memory cannot fail to be read.
        let _ = decoded(&self.start[..]).read_to_end(&mut bytes);
        if self.start.len() == START_BYTES {
            bytes.truncate(bytes.iter().rposition(u8::is_ascii_whitespace).unwrap_or(bytes.len()));
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// All of a text that cannot be streamed.
    pub fn whole_text(self) -> Result<Vec<u8>> {
        let name = self.name.clone();
        whole(self.text(), MAX_TEXT_BYTES, &name)
    }

    /// A regular file itself, or else a copy in memory.
    pub fn seekable(mut self) -> Result<Box<dyn Seekable>> {
        let name = self.name.clone();
        Ok(match self.file.take().filter(|_| !self.is_inflated) {
            Some(file) => Box::new(BufReader::new(file)),
            None => Box::new(Cursor::new(whole(self.bytes(), MAX_CONTAINER_BYTES, &name)?)),
        })
    }
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A byte order mark names the encoding. Without one it is UTF-8.
fn decoded(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

fn whole(source: impl Read, limit: u64, name: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes).map_err(|cause| Error::file("read", name, cause))?;
    if bytes.len() as u64 > limit {
        return Err(Error::file("read", name, format_args!("it is over the limit of {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

/// Refuses an `output`, which `flag` names, that is one of `inputs` under any name. `-` is a standard stream.
pub fn check_spared(inputs: &[PathBuf], flag: &str, output: &Path) -> Result<()> {
    let regular = |path: &Path, standard: fn() -> io::Result<Handle>| {
        let handle = match path == Path::new("-") {
            true => standard().ok(),
            // Opening a named pipe would wait for its other end.
            false => path.is_file().then(|| Handle::from_path(path).ok())?,
        };
        handle.filter(|handle| handle.as_file().metadata().is_ok_and(|kind| kind.is_file()))
    };
    let Some(target) = regular(output, Handle::stdout) else { return Ok(()) };
    if let Some(input) = inputs.iter().find(|input| regular(input, Handle::stdin).as_ref() == Some(&target)) {
        let shown = if input == Path::new("-") { output } else { input };
        refuse!("{flag} would replace {}, which this command reads: write to another place", shown.display());
    }
    Ok(())
}
