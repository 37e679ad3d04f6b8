//! Property tests of every front end: frames come back as they were saved, and damage never causes a panic.

use std::io::{Cursor, Write};

use flate2::{
    Compression,
    write::{GzEncoder, ZlibEncoder},
};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{description::Layout, *};
use crate::formats::{
    arrays::{memory, npy, raw},
    format::Format,
    frozen::{self, Hints},
    perms,
};

const LENGTH: usize = 8;

fn input(name: &str, bytes: &[u8]) -> Result<Input> {
    Input::new(name.as_ref(), Cursor::new(bytes.to_vec()))
}

fn read(name: &str, bytes: &[u8], file: &FrameFile, are_bits: bool) -> Result<Vec<Vec<f64>>> {
    let content = Content {
        size: crate::design::frame_size::FrameSize { flag: "N", length: LENGTH, recovered: None },
        are_bits,
    };
    file.read(input(name, bytes)?, content, &mut Vec::new())?.collect()
}

/// Doubles with a frame a column, stored as signed bytes.
fn mat(values: &[i32], is_compressed: bool) -> Vec<u8> {
    let (frames, bytes) = ((values.len() / LENGTH) as u32, values.len() as u32);
    let name = u32::from_le_bytes(*b"llr\0");
    let words = [14, 48 + bytes, 6, 8, 6, 0, 5, 8, LENGTH as u32, frames, 3 << 16 | 1, name, 1, bytes];
    let data = values.iter().map(|&value| value as u8);
    let mut element = words.into_iter().flat_map(u32::to_le_bytes).chain(data).collect_vec();
    if is_compressed {
        let mut zlib = ZlibEncoder::new(Vec::new(), Compression::fast());
        zlib.write_all(&element).unwrap();
        let packed = zlib.finish().unwrap();
        element = [&15u32.to_le_bytes()[..], &(packed.len() as u32).to_le_bytes(), &packed].concat();
    }
    [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), element].concat()
}

/// The same frames of six-bit values in every format, each with a name.
fn saved(values: &[i32]) -> Vec<(&'static str, Vec<u8>)> {
    let rows = |cell: &dyn Fn(i32) -> String, between: &str, around: [&str; 2]| {
        let row = |frame: &[i32]| {
            format!("{}{}{}", around[0], frame.iter().map(|&value| cell(value)).join(between), around[1])
        };
        values.chunks(LENGTH).map(row).collect::<String>()
    };
    let plain = |value: i32| value.to_string();
    let backwards = values
        .iter()
        .enumerate()
        .rev()
        .map(|(address, value)| format!("@{address:x} {:06b} // a\n", value & 63));
    let entries =
        values.iter().enumerate().map(|(address, value)| format!("{address:o}: {:x}; % a %\n", value & 63));
    let (count, last) = (values.len(), values.len() - 1);
    let texts = [
        rows(&plain, " ", ["", "\n"]),
        format!("llr\r\n{}", rows(&|value| format!("{value},0"), ";", ["", "\r\n"])),
        format!("{} {LENGTH}\n{}", count / LENGTH, rows(&plain, "\t", ["", "\n"])),
        format!(
            "/* a */ float llr[][8] = {{\n{}}};",
            rows(&|value| format!("{value}.0f"), ", ", ["{", "},\n"])
        ),
        format!(
            "int LLR [] = '{{{}}};",
            values.iter().map(|value| format!("6'sh{:x}", value & 63)).join(",\n")
        ),
        rows(&|value| format!("np.int8({value})"), ", ", ["{\"K\": 4, \"llr\": [", "]}\n"]),
        rows(&|value| format!("{:02x}", value as u8), " ", ["", "\n"]),
        backwards.collect(),
        memory::write::text(Format::Coe, 6, values),
        memory::write::text(Format::Mif, 6, values),
        format!("; a\nradix = 10; coefdata = {};", values.iter().join(", ")).replace("; coef", ";\ncoef"),
        format!(
            "WIDTH=6; DEPTH={count}; ADDRESS_RADIX=OCT;\nCONTENT\nBEGIN [0..{last:o}]:0; -- a\n{}END;",
            entries.format("")
        ),
    ];

    let floats = values.iter().map(|&value| value as f32).collect_vec();
    let (mut array, mut doubles) = (Vec::new(), Vec::new());
    npy::write_header(&mut array, Format::I16, [(count / LENGTH) as u64, LENGTH as u64]).unwrap();
    raw::write(&mut array, Format::I16, &floats).unwrap();
    raw::write(&mut doubles, Format::F64, &floats).unwrap();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("llr.npy", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&array).unwrap();
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&doubles).unwrap();
    let binaries = [
        ("f", archive.finish().unwrap().into_inner()),
        ("f", array),
        ("f", mat(values, false)),
        ("f", mat(values, true)),
        ("f.f64.gz", gzip.finish().unwrap()),
    ];
    texts.map(|text| ("f", text.into_bytes())).into_iter().chain(binaries).collect()
}

/// Each frame has a negative value, as every codeword but one has.
fn random_values(rng: &mut impl Rng) -> Vec<i32> {
    let count = LENGTH * rng.random_range(1..5);
    (0..count).map(|index| rng.random_range(-32..if index % LENGTH == 3 { 0 } else { 32 })).collect()
}

#[test]
fn frames_come_back_from_every_format() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..200 {
        let values = random_values(&mut rng);
        for (name, bytes) in saved(&values) {
            let found = read(name, &bytes, &FrameFile::default(), false).map_err(|error| error.to_string());
            let expected =
                values.chunks(LENGTH).map(|frame| frame.iter().map(|&value| f64::from(value)).collect());
            assert_eq!(found, Ok(expected.collect()), "{}", String::from_utf8_lossy(&bytes));
        }
    }
}

fn damage(bytes: &mut Vec<u8>, rng: &mut impl Rng) {
    const PIECES: [&str; 26] = [
        "0",
        "1",
        "\n",
        "\r",
        ",",
        ";",
        " ",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "'",
        ":",
        "=",
        "x",
        "nan",
        "-",
        "é",
        "#",
        "/*",
        "@",
        "..",
        "ffffffff",
        "4000000000",
        "\0",
    ];
    let start = rng.random_range(0..=bytes.len());
    let end = rng.random_range(start..=bytes.len().min(start + 4));
    let piece = match rng.random_range(0..8) {
        0 => return bytes.truncate(start),
        1 => bytes[rng.random_range(0..=start)..start].to_vec(),
        2..5 => (start..end).map(|_| *[0, 1, 0x7f, 0x80, 0xff, rng.random()].choose(rng).unwrap()).collect(),
        _ => PIECES.choose(rng).unwrap().as_bytes().to_vec(),
    };
    bytes.splice(start..end, piece);
}

/// Damaged files go to the readers of frames, frozen sets and graphs. Returns how many still gave frames.
fn fuzz(rounds: usize, seed: u64) -> usize {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let sets = [
        "1110_1000",
        "8'b00010111",
        "a = [0, 1, 2, 4]\nb = [3, 5, 6, 7]",
        "4 8\n0 1 2 4",
        "8\nawgn\n*\n7 6 5 3 4 2 1 0\n",
        "0;0;4;3\n1;1;5;5\n2;2;6;6\n3;4;7;7",
        "0 1 2\n2 0 1",
        "@0 0 1 2 4 3 5 6 7",
    ];
    let mut samples = (0..4).flat_map(|_| saved(&random_values(&mut rng))).collect_vec();
    samples.extend(sets.into_iter().cycle().take(32).map(|text| ("f.mem", text.into())));
    let gives_frames = |_: &usize| {
        let (name, mut bytes) = samples.choose(&mut rng).unwrap().clone();
        (0..rng.random_range(1..4)).for_each(|_| damage(&mut bytes, &mut rng));
        let file = FrameFile {
            layout: *[None, None, Some(Layout::Rows), Some(Layout::Columns)].choose(&mut rng).unwrap(),
            header: rng.random_bool(0.2).then(|| rng.random()),
            variable: rng.random_bool(0.1).then(|| "llr".to_owned()),
            ..FrameFile::default()
        };
        let frames = read(name, &bytes, &file, rng.random_bool(0.2));
        let hints = Hints {
            length: rng.random::<bool>().then_some(8),
            bit_reversed: rng.random(),
            ..Hints::default()
        };
        let set = input(name, &bytes).and_then(|input| frozen::read(input, &hints, &mut Remarks::default()));
        let graphs = input(name, &bytes).and_then(|input| perms::read(input, 3, None, &mut Vec::new()));
        for error in [frames.as_ref().err(), set.as_ref().err(), graphs.as_ref().err()].into_iter().flatten()
        {
            assert!(error.to_string().trim_start_matches("cannot read ").starts_with(name), "{error}");
        }
        frames.inspect(|frames| assert!(frames.iter().all(|frame| frame.len() == LENGTH))).is_ok()
    };
    (0..rounds).filter(gives_frames).count()
}

#[test]
fn damaged_files_give_whole_frames_or_an_error_that_names_them() {
    assert!((500..10_000).contains(&fuzz(20_000, 1)));
}

#[test]
#[ignore = "takes minutes"]
fn two_million_damaged_files_cause_no_panic() {
    assert!(fuzz(2_000_000, 2) > 50_000);
}
