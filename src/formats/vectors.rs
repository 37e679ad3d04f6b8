//! Golden vectors on disk. `docs/vectors.md` describes the format.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    folder::{Folder, MARK},
    json,
    text::Reader,
};
use crate::{
    design::{Design, check_format},
    error::{Error, Result, refuse},
    schedule::Timing,
    sim::golden::{Frame, MAX_FRAMES, Recipe, lane_range, short_beats},
};

pub const VERILOG_BENCH: &str = include_str!("../../testbench/hwgen_bench.v");
pub const MANIFEST: &str = "manifest.json";
const FORMAT: &str = "hwgen-vectors";
const VERSION: u64 = 1;
/// One file for each row of a [`Frame`].
const FILES: [&str; 4] = ["llr.txt", "bits.txt", "soft.txt", "status.txt"];
const SPARE: &str = "spare.txt";
const PARAMS: &str = "params.vh";

/// What both benches need to know.
pub fn parameters(design: &Design, timing: &Timing, frames: usize) -> [(&'static str, u64); 7] {
    [
        ("N", design.n() as u64),
        ("K", design.k() as u64),
        ("LANES", design.io_lanes as u64),
        ("LANE_BITS", design.stream_bits() as u64),
        ("FRAMES", frames as u64),
        ("SHORT_BEATS", short_beats(design) as u64),
        // A context may also have to wait for the transfers of all others.
        ("TIMEOUT", 2 * design.rules.interleave as u64 * timing.worst_case() + 1000),
    ]
}

fn params_vh(design: &Design, timing: &Timing, frames: usize) -> String {
    let soft = if design.soft_out { "`define HWGEN_SOFT_OUT\n" } else { "" };
    let values =
        parameters(design, timing, frames).map(|(name, value)| format!("localparam {name} = {value};\n"));
    let (name, capacity, values) = (&design.name, design.capacity(), values.concat());
    format!(
        "// {MARK}, for hwgen_bench.v.\n`define HWGEN_CORE {name}\n`define HWGEN_CAPACITY {capacity}\n{soft}{values}"
    )
}

fn write_row(file: &mut impl Write, row: &[i32]) -> io::Result<()> {
    writeln!(file, "{}", row.iter().format(" "))
}

fn rows_text<'a>(rows: impl IntoIterator<Item = &'a Vec<i32>>) -> String {
    rows.into_iter().map(|row| row.iter().join(" ") + "\n").collect()
}

/// The files that a bench reads, for a few frames.
pub fn texts(
    design: &Design,
    timing: &Timing,
    frames: &[Frame],
    spare: &Frame,
) -> Vec<(&'static str, String)> {
    let rows = FILES
        .into_iter()
        .enumerate()
        .map(|(kind, name)| (name, rows_text(frames.iter().map(|frame| &frame[kind]))));
    rows.chain([(SPARE, rows_text(spare)), (PARAMS, params_vh(design, timing, frames.len()))]).collect()
}

/// Streams the frames of `recipe` into the folder at `path`. Returns their number, and notes for the user.
pub fn write(path: &Path, design: &Design, timing: &Timing, recipe: &Recipe) -> Result<(usize, Vec<String>)> {
    let (frames, spare) = (recipe.frames(design, timing)?, &recipe.spare(design, timing)?);
    let unwritable = |cause| Error::file("write to the folder", path, cause);
    let mut folder = Folder::stage(path)?;
    let mut files: Vec<_> = FILES.iter().map(|name| folder.create(name)).try_collect()?;
    let mut count = 0;
    for frame in frames {
        files.iter_mut().zip(frame?).try_for_each(|(file, row)| write_row(file, &row)).map_err(unwritable)?;
        count += 1;
    }
    files.into_iter().try_for_each(|mut file| file.flush()).map_err(unwritable)?;
    folder.write(SPARE, &rows_text(spare))?;
    folder.write(PARAMS, &params_vh(design, timing, count))?;
    let manifest = json!({
        "format": FORMAT,
        "version": VERSION,
        "fingerprint": design.fingerprint(),
        "design": design.command(),
        "frames": count,
        "made_by": recipe.describe(),
    });
    Ok((count, folder.commit(MANIFEST, manifest)?))
}

/// The size of a replay.
pub struct Extent {
    pub frames: usize,
    /// The predicted cycles of all frames.
    pub cycles: u64,
}

/// Checks the vectors in `folder`, and copies them to `work` in the plain form that the benches read.
pub fn stage(folder: &Path, work: &Path, design: &Design, timing: &Timing) -> Result<Extent> {
    let manifest = folder.join(MANIFEST);
    if !manifest.exists() {
        refuse!("there is no {}: run `hwgen vectors` first, or drop --vectors", manifest.display());
    }
    let frames =
        check_manifest(&json::read(&manifest)?, design).map_err(|error| error.at(manifest.display()))?;
    let mut cycles = 0;
    for (kind, name) in FILES.into_iter().enumerate() {
        cycles += copy_rows(folder, work, name, design, std::iter::repeat_n(kind, frames))?;
    }
    copy_rows(folder, work, SPARE, design, 0..FILES.len())?;
    fs::write(work.join(PARAMS), params_vh(design, timing, frames))?;
    Ok(Extent { frames, cycles })
}

fn check_manifest(manifest: &Value, design: &Design) -> Result<usize> {
    check_format(manifest, FORMAT, VERSION)?;
    if manifest["fingerprint"] != design.fingerprint() {
        refuse!(
            "these vectors were made for another design; run `hwgen vectors` again\n  vectors: {}\n  core:    {}",
            manifest["design"].as_str().unwrap_or("unknown"),
            design.command()
        );
    }
    match manifest["frames"].as_u64() {
        Some(frames) if (1..=MAX_FRAMES as u64).contains(&frames) => Ok(frames as usize),
        _ => refuse!("\"frames\" is not a number from 1 to {MAX_FRAMES}; run `hwgen vectors` again"),
    }
}

/// Copies a file whose rows are of the given kinds, as indices into a [`Frame`]. Returns the cycles in it.
fn copy_rows(
    folder: &Path,
    work: &Path,
    name: &str,
    design: &Design,
    kinds: impl ExactSizeIterator<Item = usize>,
) -> Result<u64> {
    let (n, lane, rows) = (design.n(), lane_range(design), kinds.len());
    let shapes = [(n, lane.clone()), (design.k(), 0..=1), (n, lane), (5, 0..=i32::MAX)];
    let mut reader = Reader::open(&folder.join(name))?;
    let mut copy = BufWriter::new(File::create(work.join(name))?);
    let mut cycles = 0;
    for (row, kind) in kinds.enumerate() {
        if !reader.advance()? {
            return Err(
                reader.file_error(format!("it ends after {row} of {rows} rows; run `hwgen vectors` again"))
            );
        }
        let (length, range) = &shapes[kind];
        let what = format!("a whole number from {} to {}", range.start(), range.end());
        let values = reader.values(&what, |value| {
            Some(value as i32).filter(|&whole| f64::from(whole) == value && range.contains(&whole))
        })?;
        if values.len() != *length {
            return Err(reader.error(format!("the line has {} values instead of {length}", values.len())));
        }
        if FILES[kind] == "status.txt" {
            cycles += values[4] as u64;
        }
        write_row(&mut copy, &values)?;
    }
    if reader.advance()? {
        return Err(reader.error(format!("there are more than {rows} rows; run `hwgen vectors` again")));
    }
    copy.flush()?;
    Ok(cycles)
}
