//! Golden vectors on disk. `docs/vectors.md` describes the format.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    ops::RangeInclusive,
    path::Path,
};

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    arrays::memory::{self, MAX_WORDS},
    design_file::DesignFile,
    folder::{Folder, MARK},
    format::Format,
    json,
    text::Reader,
};
use crate::{
    design::{
        check_format, status,
        table::{MAX_ROWS, Table},
    },
    error::{Error, Result, refuse},
    sim::golden::{Frame, MAX_FRAMES, Recipe, Tag, lane_range, short_beats},
};

pub const VERILOG_BENCH: &str = include_str!("../../testbench/hwgen_bench.v");
pub const MANIFEST: &str = "manifest.json";
const FORMAT: &str = "hwgen-vectors";
/// Version 2 adds the vectors of a table, and those of an encoder. Any others are still written as version 1.
const VERSION: u64 = 2;
/// How many times slower than the present core an older one is allowed to be, before a bench gives up on it.
const UNKNOWN_TIMING_ALLOWANCE: u64 = 4;
const SPARE: &str = "spare.txt";
const PARAMS: &str = "params.vh";

/// The files that have a line for each frame.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Codes,
    Llr,
    Payload,
    Bits,
    Soft,
    Status,
}

impl Part {
    /// Those that a core's vectors have, in the order of the spare frame's lines.
    fn all(table: &Table) -> Vec<Self> {
        let parts: &[Self] = if table.is_encoder {
            &[Self::Payload, Self::Bits, Self::Status]
        } else {
            &[Self::Llr, Self::Bits, Self::Soft, Self::Status]
        };
        table.is_tagged().then_some(Self::Codes).into_iter().chain(parts.iter().copied()).collect()
    }

    fn file(self) -> &'static str {
        ["codes.txt", "llr.txt", "payload.txt", "bits.txt", "soft.txt", "status.txt"][self as usize]
    }

    fn values(self, table: &Table, frame: &Frame) -> Vec<i32> {
        match self {
            Self::Codes => code_line(table, frame.tag).to_vec(),
            Self::Llr | Self::Payload => frame.input.clone(),
            Self::Bits => frame.bits.clone(),
            Self::Soft => frame.soft.clone(),
            Self::Status => frame.status.to_vec(),
        }
    }

    fn line(self, table: &Table, frame: &Frame) -> String {
        format!("{}\n", self.values(table, frame).iter().format(" "))
    }

    /// The bits of a word in a memory.
    fn width(self, table: &Table) -> usize {
        match self {
            Self::Codes => 16,
            Self::Llr | Self::Soft => table.limits().stream_bits(),
            Self::Payload | Self::Bits => 1,
            Self::Status => 32,
        }
    }

    /// The length of a line, and the range of its values.
    fn shape(self, table: &Table, tag: Tag) -> (usize, RangeInclusive<i32>) {
        let (inputs, outputs) = table.frame_sizes(&table.rows[tag.row(table)]);
        match self {
            Self::Codes => (5, 0..=u16::MAX.into()),
            Self::Llr | Self::Payload | Self::Soft => (inputs, lane_range(table)),
            Self::Bits => (outputs, 0..=1),
            Self::Status => (5, 0..=i32::MAX),
        }
    }
}

/// The index, the RNTI, the frame's values on the input and its bits on the output, and whether the index is an error.
fn code_line(table: &Table, tag: Tag) -> [i32; 5] {
    let (inputs, outputs) = table.frame_sizes(&table.rows[tag.row(table)]);
    [tag.index as i32, tag.rnti.into(), inputs as i32, outputs as i32, tag.is_past(table).into()]
}

/// What both benches need to know. Of a table, N and K are the largest sizes.
pub fn parameters(design: &DesignFile, frames: usize) -> [(&'static str, u64); 7] {
    let table = &design.table;
    let allowance = if design.recorded.is_some() { 1 } else { UNKNOWN_TIMING_ALLOWANCE };
    let worst_case = allowance * design.timing().worst_case();
    let (lanes, lane_bits) = table.input_lanes();
    [
        ("N", table.most(|row| table.frame_sizes(row).0) as u64),
        ("K", table.most(|row| table.frame_sizes(row).1) as u64),
        ("LANES", lanes as u64),
        ("LANE_BITS", lane_bits as u64),
        ("FRAMES", frames as u64),
        ("SHORT_BEATS", short_beats(table) as u64),
        // A context may also have to wait for the transfers of all others.
        ("TIMEOUT", 2 * table.rules().interleave as u64 * worst_case + 1000),
    ]
}

/// The macros that give the benches their shape. Those that are 0 stay undefined in Verilog.
pub fn switches(table: &Table) -> [(&'static str, usize); 3] {
    [
        ("HWGEN_SOFT_OUT", table.has_soft_stream().into()),
        ("HWGEN_TAG_BITS", status::width(table.tag_fields())),
        ("HWGEN_ENCODER", table.is_encoder.into()),
    ]
}

fn params_vh(design: &DesignFile, frames: usize) -> String {
    let table = &design.table;
    let switches = switches(table).map(|(name, value)| match value {
        0 => String::new(),
        1 => format!("`define {name}\n"),
        _ => format!("`define {name} {value}\n"),
    });
    let values = parameters(design, frames).map(|(name, value)| format!("localparam {name} = {value};\n"));
    let (name, capacity, switches, values) =
        (&table.limits().name, table.capacity(), switches.concat(), values.concat());
    format!(
        "// {MARK}, for hwgen_bench.v.\n`define HWGEN_CORE {name}\n`define HWGEN_CAPACITY {capacity}\n{switches}{values}"
    )
}

fn spare_text(table: &Table, spare: &Frame) -> String {
    Part::all(table).into_iter().map(|part| part.line(table, spare)).collect()
}

/// The files that a bench reads, for a few frames.
pub fn texts(design: &DesignFile, frames: &[Frame], spare: &Frame) -> Vec<(&'static str, String)> {
    let table = &design.table;
    let text = |part: Part| (part.file(), frames.iter().map(|frame| part.line(table, frame)).collect());
    let others = [(SPARE, spare_text(table, spare)), (PARAMS, params_vh(design, frames.len()))];
    Part::all(table).into_iter().map(text).chain(others).collect()
}

/// Streams the frames of `recipe` into the folder at `path`. Returns their number, and notes for the user.
/// Each file of frames is also written in each format of `memories`.
pub fn write(
    path: &Path,
    design: &DesignFile,
    recipe: &Recipe,
    memories: &[Format],
) -> Result<(usize, Vec<String>)> {
    let (table, timing) = (&design.table, &design.timing());
    let (frames, spare) = (recipe.frames(table, timing)?, &recipe.spare(table, timing)?);
    let unwritable = |cause| Error::file("write to the folder", path, cause);
    let (mut folder, parts) = (Folder::stage(path)?, Part::all(table));
    let mut files: Vec<_> = parts.iter().map(|part| folder.create(part.file())).try_collect()?;
    let (mut count, mut words) = (0, vec![Vec::new(); if memories.is_empty() { 0 } else { parts.len() }]);
    for frame in frames {
        let frame = frame?;
        for (file, part) in files.iter_mut().zip(&parts) {
            file.write_all(part.line(table, &frame).as_bytes()).map_err(unwritable)?;
        }
        words.iter_mut().zip(&parts).for_each(|(words, part)| words.extend(part.values(table, &frame)));
        if words.iter().any(|words| words.len() > MAX_WORDS) {
            refuse!("a memory file is limited to {MAX_WORDS} words: give --frames {count} or fewer");
        }
        count += 1;
    }
    files.into_iter().try_for_each(|mut file| file.flush()).map_err(unwritable)?;
    for (&format, (part, words)) in itertools::iproduct!(memories, parts.iter().zip(&words)) {
        let name = part.file().replace("txt", &format.to_string());
        folder.write(&name, &memory::write::text(format, part.width(table), words))?;
    }
    folder.write(SPARE, &spare_text(table, spare))?;
    folder.write(PARAMS, &params_vh(design, count))?;
    let manifest = json!({
        "format": FORMAT,
        "version": if table.is_tagged() || table.is_encoder { VERSION } else { 1 },
        "fingerprint": table.fingerprint(),
        "timing": timing.digest(),
        "design": table.command(),
        "frames": count,
        "made_by": recipe.describe(),
    });
    Ok((count, folder.commit(MANIFEST, manifest)?))
}

/// What a replay covers.
pub struct Extent {
    /// The digest of the timing that predicted the cycles. Older vectors have none.
    pub timing: Option<String>,
    pub frames: usize,
    /// The predicted cycles of all frames, and their payload.
    pub cycles: u64,
    pub payload_bits: usize,
}

/// Checks the vectors in `folder`, and copies them to `work` in the plain form that the benches read.
pub fn stage(folder: &Path, work: &Path, design: &DesignFile) -> Result<Extent> {
    let table = &design.table;
    let manifest = folder.join(MANIFEST);
    if !manifest.exists() {
        refuse!("there is no {}: run `hwgen vectors` first, or drop --vectors", manifest.display());
    }
    let (frames, timing) =
        check_manifest(&json::read(&manifest)?, table).map_err(|error| error.at(manifest.display()))?;
    let parts = Part::all(table);
    let mut files: Vec<_> =
        parts.iter().map(|part| Copied::open(folder, work, part.file(), frames)).try_collect()?;
    let (mut cycles, mut payload_bits) = (0, 0);
    for _ in 0..frames {
        let mut tag = Tag::default();
        for (file, &part) in files.iter_mut().zip(&parts) {
            let values = file.line(table, part, &mut tag)?;
            cycles += if part == Part::Status { values[4] as u64 } else { 0 };
        }
        payload_bits += table.rows[tag.row(table)].code.payload_bits;
    }
    files.into_iter().try_for_each(Copied::finish)?;
    let (mut spare, mut tag) = (Copied::open(folder, work, SPARE, parts.len())?, Tag::default());
    parts.iter().try_for_each(|&part| spare.line(table, part, &mut tag).map(drop))?;
    spare.finish()?;
    fs::write(work.join(PARAMS), params_vh(design, frames))?;
    Ok(Extent { timing, frames, cycles, payload_bits })
}

/// Returns the number of frames, and the digest of their timing.
fn check_manifest(manifest: &Value, table: &Table) -> Result<(usize, Option<String>)> {
    check_format(manifest, FORMAT, VERSION)?;
    if manifest["fingerprint"] != table.fingerprint() {
        refuse!(
            "these vectors were made for another design; run `hwgen vectors` again\n  vectors: {}\n  core:    {}",
            manifest["design"].as_str().unwrap_or("unknown"),
            table.command()
        );
    }
    let timing = match &manifest["timing"] {
        Value::Null => None,
        Value::String(digest) => Some(digest.clone()),
        _ => refuse!("\"timing\" is not a text; run `hwgen vectors` again"),
    };
    match manifest["frames"].as_u64() {
        Some(frames) if (1..=MAX_FRAMES as u64).contains(&frames) => Ok((frames as usize, timing)),
        _ => refuse!("\"frames\" is not a number from 1 to {MAX_FRAMES}; run `hwgen vectors` again"),
    }
}

/// A file that is checked as it is copied.
struct Copied {
    reader: Reader,
    copy: BufWriter<File>,
    rows_read: usize,
    rows: usize,
}

impl Copied {
    fn open(folder: &Path, work: &Path, name: &str, rows: usize) -> Result<Self> {
        let reader = Reader::open(&folder.join(name))?;
        Ok(Self { reader, copy: BufWriter::new(File::create(work.join(name))?), rows_read: 0, rows })
    }

    /// The next line, which is `part` of the frame with `tag`. A line of codes sets that.
    fn line(&mut self, table: &Table, part: Part, tag: &mut Tag) -> Result<Vec<i32>> {
        let Self { reader, copy, rows_read, rows } = self;
        if !reader.advance()? {
            return Err(reader
                .file_error(format!("it ends after {rows_read} of {rows} rows; run `hwgen vectors` again")));
        }
        let (length, range) = part.shape(table, *tag);
        let what = format!("a whole number from {} to {}", range.start(), range.end());
        let values = reader.values(&what, |value| {
            Some(value as i32).filter(|&whole| f64::from(whole) == value && range.contains(&whole))
        })?;
        if values.len() != length {
            return Err(reader.error(format!("the line has {} values instead of {length}", values.len())));
        }
        if part == Part::Codes {
            *tag = Tag { index: values[0] as usize % MAX_ROWS, rnti: values[1] as u16 };
            let expected = code_line(table, *tag);
            if values != expected {
                return Err(reader.error(format!(
                    "the line does not fit the table, which has {}",
                    expected.iter().format(" ")
                )));
            }
        }
        *rows_read += 1;
        writeln!(copy, "{}", values.iter().format(" "))?;
        Ok(values)
    }

    fn finish(mut self) -> Result<()> {
        if self.reader.advance()? {
            return Err(self
                .reader
                .error(format!("there are more than {} rows; run `hwgen vectors` again", self.rows)));
        }
        Ok(self.copy.flush()?)
    }
}
