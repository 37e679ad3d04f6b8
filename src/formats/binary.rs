//! Binary numbers: `.npy` arrays, and raw little-endian `i8`, `i16` and `f32`.

use std::{
    fmt,
    io::{self, BufRead, Read, Write},
    path::Path,
};

use npyz::{DType, NpyFile, Order, TypeChar, WriterBuilder};

use super::text::Input;
use crate::{
    error::{Error, Result, refuse},
    words::words,
};

const NPY_MAGIC: &[u8] = b"\x93NUMPY";
const MAX_NPY_HEADER: usize = 4096;
/// The values of a column-major array, which cannot be streamed.
const MAX_TRANSPOSED: u64 = 8 << 20;

words! {
    /// How a file holds its numbers.
    Format for "the format" {
        /// Between blanks, or in any other dialect when read.
        Text = "text",
        /// Between commas.
        Csv = "csv",
        /// A NumPy array.
        Npy = "npy",
        /// Raw signed bytes.
        I8 = "i8",
        /// Raw little-endian 16-bit integers.
        I16 = "i16",
        /// Raw little-endian floats.
        F32 = "f32",
    }
}

impl Format {
    /// By the file's extension. `flag` is what settles it where that says too little.
    pub fn by_name(path: &Path, flag: &str) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["bin", "raw"].contains(&extension.as_str()) {
            refuse!(
                "{}: the name does not say what kind of numbers these are; give {flag} i8, i16 or f32",
                path.display()
            );
        }
        Ok(extension.parse().unwrap_or(Self::Text))
    }

    /// Of an input, whose content overrides its name.
    pub fn of(input: &Input, flag: &str) -> Result<Self> {
        if input.start.starts_with(NPY_MAGIC) { Ok(Self::Npy) } else { Self::by_name(&input.name, flag) }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Csv)
    }

    /// The bytes of a raw value.
    fn size(self) -> usize {
        match self {
            Self::I8 => 1,
            Self::I16 => 2,
            _ => 4,
        }
    }

    /// Writes raw values, which must fit the type.
    pub fn write_raw(self, out: &mut impl Write, values: &[f64]) -> io::Result<()> {
        values.iter().try_for_each(|&value| match self {
            Self::I8 => out.write_all(&(value as i8).to_le_bytes()),
            Self::I16 => out.write_all(&(value as i16).to_le_bytes()),
            _ => out.write_all(&(value as f32).to_le_bytes()),
        })
    }

    /// Writes the header that makes an array of the raw values behind it.
    pub fn write_npy_header(self, out: &mut impl Write, shape: [u64; 2]) -> io::Result<()> {
        let kind = format!("<{}{}", if self == Self::F32 { 'f' } else { 'i' }, self.size());
        let dtype = DType::Plain(kind.parse().map_err(io::Error::other)?);
        npyz::WriteOptions::new_header_only()
            .dtype(dtype)
            .shape(&shape)
            .writer(out)
            .write_header_only()
            .map(drop)
    }
}

type Values = Box<dyn Iterator<Item = io::Result<f64>>>;

/// The numbers of a binary file, a row after another.
pub struct Numbers {
    /// The dimensions that are longer than 1. A raw file has none.
    pub shape: Vec<u64>,
    pub values: Values,
}

impl Numbers {
    pub fn open(input: Input, format: Format) -> Result<Self> {
        let name = input.name.clone();
        if format != Format::Npy {
            return Ok(Self { shape: Vec::new(), values: raw(input.bytes(), format) });
        }
        npy(input).map_err(|error| error.at(name.display()))
    }
}

fn raw(mut bytes: impl BufRead + 'static, format: Format) -> Values {
    let mut next = move || {
        if bytes.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut word = [0; 4];
        bytes.read_exact(&mut word[..format.size()])?;
        Ok(Some(match format {
            Format::I8 => (word[0] as i8).into(),
            Format::I16 => i16::from_le_bytes([word[0], word[1]]).into(),
            _ => f32::from_le_bytes(word).into(),
        }))
    };
    Box::new(std::iter::from_fn(move || next().transpose()))
}

fn damaged(cause: impl fmt::Display) -> Error {
    Error::input(format!("this is not a valid .npy file: {cause}"))
}

fn npy(input: Input) -> Result<Numbers> {
    // The header's parser trusts its length, its nesting and its dimensions, so they are looked at first.
    let (prefix, length) = match input.start.strip_prefix(NPY_MAGIC) {
        Some(&[1, _, a, b, ..]) => (10, u16::from_le_bytes([a, b]).into()),
        Some(&[2 | 3, _, a, b, c, d]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(damaged("it does not start as one")),
    };
    if length > MAX_NPY_HEADER {
        return Err(damaged(format_args!("its header is over the limit of {MAX_NPY_HEADER} bytes")));
    }
    let (mut bytes, mut header) = (input.bytes(), vec![0; prefix + length]);
    bytes.read_exact(&mut header).map_err(|_| damaged("its header is cut short"))?;
    let count = |test: fn(&u8) -> bool| header[prefix..].iter().copied().filter(test).count();
    if count(|byte| b"([{".contains(byte)) > 2 || count(u8::is_ascii_digit) > 18 {
        return Err(damaged("it is not a plain array of numbers of a sane size"));
    }
    let file = NpyFile::new(io::Cursor::new(header).chain(bytes)).map_err(damaged)?;
    let shape: Vec<u64> = file.shape().iter().copied().filter(|&length| length != 1).collect();
    let (transposed, total) = (file.order() == Order::Fortran && shape.len() > 1, file.len());
    if transposed && (total > MAX_TRANSPOSED || shape.len() > 2) {
        refuse!(
            "column-major arrays are limited to two dimensions and {MAX_TRANSPOSED} values; save it in C order"
        );
    }

    macro_rules! read_as {
        ($type:ty) => {
            read_as!($type, |value| value as f64)
        };
        ($type:ty, $convert:expr) => {
            Box::new(file.data::<$type>().map_err(damaged)?.map(|value| value.map($convert)))
        };
    }
    let kind = if let DType::Plain(kind) = file.dtype() {
        Some((kind.type_char(), kind.size_field()))
    } else {
        None
    };
    let mut values: Values = match kind {
        Some((TypeChar::Bool, _)) => read_as!(bool, f64::from),
        Some((TypeChar::Int, 1)) => read_as!(i8),
        Some((TypeChar::Int, 2)) => read_as!(i16),
        Some((TypeChar::Int, 4)) => read_as!(i32),
        Some((TypeChar::Int, 8)) => read_as!(i64),
        Some((TypeChar::Uint, 1)) => read_as!(u8),
        Some((TypeChar::Uint, 2)) => read_as!(u16),
        Some((TypeChar::Uint, 4)) => read_as!(u32),
        Some((TypeChar::Uint, 8)) => read_as!(u64),
        Some((TypeChar::Float, 4)) => read_as!(f32),
        Some((TypeChar::Float, 8)) => read_as!(f64, std::convert::identity),
        _ => refuse!("its type {} is not read; save integers, float32 or float64", file.dtype().descr()),
    };
    if transposed {
        let all: Vec<f64> = values.collect::<io::Result<_>>().map_err(damaged)?;
        let (rows, columns) = (shape[0] as usize, shape[1] as usize);
        values = Box::new((0..all.len()).map(move |index| Ok(all[index % columns * rows + index / columns])));
    }
    Ok(Numbers { shape, values })
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, seq::IndexedRandom};

    use super::*;

    fn read(bytes: Vec<u8>) -> Result<Vec<f64>> {
        let numbers = Numbers::open(Input::new(Path::new("f"), io::Cursor::new(bytes))?, Format::Npy)?;
        numbers.values.take(100).collect::<io::Result<_>>().map_err(damaged)
    }

    fn sample() -> Vec<u8> {
        let mut bytes = Vec::new();
        Format::I16.write_npy_header(&mut bytes, [2, 3]).unwrap();
        Format::I16.write_raw(&mut bytes, &[1.0, -2.0, 3.0, 4.0, 5.0, 300.0]).unwrap();
        bytes
    }

    #[test]
    fn both_orders_give_rows() {
        let mut bytes = sample();
        assert_eq!(read(bytes.clone()).unwrap(), [1.0, -2.0, 3.0, 4.0, 5.0, 300.0]);
        let order = bytes.windows(5).position(|word| word == b"False").unwrap();
        bytes[order..order + 5].copy_from_slice(b"True ");
        assert_eq!(read(bytes).unwrap(), [1.0, 3.0, 5.0, -2.0, 4.0, 300.0]);
    }

    #[test]
    fn damaged_arrays_give_values_or_an_error() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let refused = (0..5000).filter(|_| {
            let mut bytes = sample();
            for _ in 0..rng.random_range(1..4) {
                bytes[rng.random_range(0..76)] = *b"0129(),'-fiuOU<>| \0\xff".choose(&mut rng).unwrap();
            }
            bytes.truncate(rng.random_range(0..8 * bytes.len()));
            read(bytes).is_err()
        });
        assert!((3000..5000).contains(&refused.count()));
    }
}
