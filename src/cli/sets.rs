//! The values of `--frozen` and `--perms`: a word that names a construction, or else a file.

use std::{io::Cursor, path::Path};

use itertools::Itertools;

use super::value::parse;
use crate::{
    design::options::{Construction, Frozen, Perms},
    error::{Result, refuse},
    formats::input::Input,
};

pub const CONSTRUCTIONS: &str = "nr, ga[:EBN0], bhattacharyya[:EBN0], monte-carlo[:EBN0], rm, min:I,J,…";
pub const FAMILIES: &str = "hamming[:D], diverse, cyclic, random[:SEED], affine[:SEED]";

/// Files that a caller holds in memory, each with its name.
#[derive(Default)]
pub struct HeldFiles(pub Vec<(String, Vec<u8>)>);

impl HeldFiles {
    fn find(&self, path: &Path) -> Option<&Vec<u8>> {
        self.0.iter().find(|(name, _)| Path::new(name) == path).map(|(_, bytes)| bytes)
    }

    pub fn holds(&self, path: &str) -> bool {
        self.find(Path::new(path)).is_some()
    }

    /// Any other `path` is looked for on disk.
    pub fn open(&self, path: &Path) -> Result<Input> {
        self.find(path)
            .map_or_else(|| Input::open(path), |bytes| Input::new(path, Cursor::new(bytes.clone())))
    }
}

/// Splits `word:argument`.
fn split(text: &str) -> (&str, Option<&str>) {
    text.split_once(':').map_or((text, None), |(word, argument)| (word, Some(argument)))
}

/// `None` if the text is no construction, and so a file.
pub fn construction(text: &str) -> Result<Option<Frozen>> {
    let ebn0 = |text: &str| parse("--frozen with EBN0 =", text, "-10 to 20 dB");
    Ok(Some(match split(text) {
        ("nr", None) => Frozen::Nr,
        ("rm", None) => Frozen::Rm,
        ("min", Some(indices)) => {
            let index = |index: &str| parse("--frozen min:I,J,… with the index", index.trim(), "0 to N − 1");
            Frozen::Minimal(indices.split(',').map(index).try_collect()?)
        }
        ("ga", None) => Frozen::Designed(Construction::Ga),
        ("bhattacharyya", None) => Frozen::Designed(Construction::Bhattacharyya),
        ("monte-carlo", None) => Frozen::Designed(Construction::MonteCarlo),
        ("ga", Some(level)) => Frozen::Ga(ebn0(level)?),
        ("bhattacharyya", Some(level)) => Frozen::Bhattacharyya(ebn0(level)?),
        ("monte-carlo", Some(level)) => Frozen::MonteCarlo(ebn0(level)?),
        _ => return Ok(None),
    }))
}

/// A family of graphs, and any Eb/N0 to rank them at. `None` if the text is no family, and so a file.
pub fn family(text: &str, stages: usize) -> Result<Option<(Perms, Option<f64>)>> {
    let (text, level) = text.split_once('@').map_or((text, None), |(family, level)| (family, Some(level)));
    let seed = |word: &str, argument: Option<&str>| {
        parse(&format!("--perms {word}:SEED with SEED ="), argument.unwrap_or("1"), "a whole number from 0")
    };
    let family = match split(text) {
        ("cyclic", None) => Perms::Cyclic,
        ("diverse", None) => Perms::Diverse,
        ("hamming", None) => Perms::Hamming(None),
        ("hamming", Some(distance)) => {
            Perms::Hamming(Some(parse("--perms hamming:D with D =", distance, &format!("1 to {stages}"))?))
        }
        ("random", argument) => Perms::Random(seed("random", argument)?),
        ("affine", argument) => Perms::Affine(seed("affine", argument)?),
        _ => return Ok(None),
    };
    let level = level.map(|text| parse("--perms with @EBN0 =", text, "-10 to 20 dB")).transpose()?;
    Ok(Some((family, level)))
}

/// A value that is none of the flag's `words` must be a file.
pub fn open(flag: &str, text: &str, words: &str, held: &HeldFiles) -> Result<Input> {
    let path = Path::new(text);
    if text != "-" && !held.holds(text) && matches!(path.try_exists(), Ok(false)) {
        refuse!("{flag} {text}: there is no such file; use {words}, or a file");
    }
    held.open(path)
}
