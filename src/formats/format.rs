//! How a file holds its numbers, and how that is told from its signature and its name.

use std::path::Path;

use super::input::{Input, extension};
use crate::{
    error::{Result, refuse},
    words::words,
};

words! {
    /// How a file holds its numbers.
    Format for "the format" {
        /// Between blanks, or in any other dialect when read.
        Text = "text",
        /// Between commas.
        Csv = "csv",
        /// A NumPy array.
        Npy = "npy",
        /// An archive of NumPy arrays.
        Npz = "npz",
        /// MATLAB's variables, in versions 5 to 7.
        Mat = "mat",
        /// Hexadecimal words for `$readmemh`.
        Memh = "memh",
        /// Binary words for `$readmemb`.
        Memb = "memb",
        /// The contents of a memory, for AMD's tools.
        Coe = "coe",
        /// The same for Altera's.
        Mif = "mif",
        /// Raw signed bytes.
        I8 = "i8",
        /// Raw little-endian 16-bit integers.
        I16 = "i16",
        /// Raw little-endian floats of 16 bits.
        F16 = "f16",
        /// The same of 32 bits.
        F32 = "f32",
        /// The same of 64 bits.
        F64 = "f64",
    }
}

pub const NPY_SIGNATURE: &[u8] = b"\x93NUMPY";
pub const RAW_FORMATS: &str = "i8, i16, f16, f32 or f64";

/// Containers that are not read: the first bytes, the name, and the way out.
const FOREIGN: [(&[u8], &str, &str); 11] = [
    (b"MATLAB 7.3", "a MATLAB v7.3 file", "save it again with save(file, '-v7')"),
    (b"\x89HDF", "an HDF5 file", "export the array with h5py and numpy.save"),
    (b"\x80\x04\x95", "a Python pickle", "load it, and export the array with numpy.save"),
    (b"\x80\x05\x95", "a Python pickle", "load it, and export the array with numpy.save"),
    (b"PAR1", "a Parquet file", "export the array with numpy.save"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it with unxz, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it with unzstd, or use gzip"),
    (b"BZh91AY", "compressed with bzip2", "unpack it with bunzip2, or use gzip"),
    (b"7z\xbc\xaf", "a 7-Zip archive", "unpack it"),
    (b"\x1f\x8b\x08", "compressed twice", "unpack it once with gunzip"),
];

impl Format {
    /// Of an output, by its extension. `flag` is what settles it where that says too little.
    pub fn by_name(path: &Path, flag: &str) -> Result<Self> {
        Self::by_extension(path, &extension(path), flag)
    }

    pub fn by_extension(path: &Path, extension: &str, flag: &str) -> Result<Self> {
        if ["bin", "raw"].contains(&extension) {
            refuse!(
                "{}: the name does not say what kind of numbers these are; give {flag} {RAW_FORMATS}",
                path.display()
            );
        }
        Ok(extension.parse().unwrap_or(Self::Text))
    }

    /// The container that the first bytes of `input` show. One that is not read is an error.
    pub fn of_container(input: &Input) -> Result<Option<Self>> {
        let start = &input.start[..];
        if let Some((_, kind, fix)) = FOREIGN.iter().find(|(signature, ..)| start.starts_with(signature)) {
            refuse!("{}: this is {kind}, which is not read: {fix}", input.name.display());
        }
        if start.get(257..262) == Some(b"ustar") {
            refuse!("{}: this is a tar archive, which is not read: unpack it", input.name.display());
        }
        Ok(match start {
            _ if start.starts_with(NPY_SIGNATURE) => Some(Self::Npy),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Npz),
            _ if matches!(start.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI"))
                && start[..4].iter().all(u8::is_ascii_alphabetic) =>
            {
                Some(Self::Mat)
            }
            _ => None,
        })
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Csv)
    }

    pub fn is_memory(self) -> bool {
        matches!(self, Self::Memh | Self::Memb | Self::Coe | Self::Mif)
    }

    pub fn is_raw(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::F16 | Self::F32 | Self::F64)
    }
}
