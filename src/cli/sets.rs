//! The values of `--frozen` and `--perms`: a word that names a construction, or else a file.

use std::{io::Cursor, path::Path};

use itertools::Itertools;

use super::value::parse;
use crate::{
    design::{
        DESIGN_EBN0,
        options::{Frozen, Perms},
    },
    error::{Result, refuse},
    formats::input::Input,
};

pub const CONSTRUCTIONS: &str = "nr, ga[:EBN0], bhattacharyya[:EBN0], monte-carlo[:EBN0], rm, min:I,J,…";
pub const FAMILIES: &str = "hamming[:D], cyclic, random[:SEED], affine[:SEED]";

/// Files that a caller holds in memory, each with its name.
#[derive(Default)]
pub struct HeldFiles(pub Vec<(String, Vec<u8>)>);

impl HeldFiles {
    fn find(&self, path: &Path) -> Option<&Vec<u8>> {
        self.0.iter().find(|(name, _)| Path::new(name) == path).map(|(_, bytes)| bytes)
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
    let ebn0 = |argument: Option<&str>| {
        argument.map_or(Ok(DESIGN_EBN0), |value| parse("--frozen with EBN0 =", value, "-10 to 20 dB"))
    };
    Ok(Some(match split(text) {
        ("nr", None) => Frozen::Nr,
        ("rm", None) => Frozen::Rm,
        ("min", Some(indices)) => {
            let index = |index: &str| parse("--frozen min:I,J,… with the index", index.trim(), "0 to N − 1");
            Frozen::Minimal(indices.split(',').map(index).try_collect()?)
        }
        ("ga", argument) => Frozen::Ga(ebn0(argument)?),
        ("bhattacharyya", argument) => Frozen::Bhattacharyya(ebn0(argument)?),
        ("monte-carlo", argument) => Frozen::MonteCarlo(ebn0(argument)?),
        _ => return Ok(None),
    }))
}

/// `None` if the text is no family of graphs, and so a file.
pub fn family(text: &str, stages: usize) -> Result<Option<Perms>> {
    let seed = |word: &str, argument: Option<&str>| {
        parse(&format!("--perms {word}:SEED with SEED ="), argument.unwrap_or("1"), "a whole number from 0")
    };
    Ok(Some(match split(text) {
        ("cyclic", None) => Perms::Cyclic,
        ("hamming", None) => Perms::Hamming(None),
        ("hamming", Some(distance)) => {
            Perms::Hamming(Some(parse("--perms hamming:D with D =", distance, &format!("1 to {stages}"))?))
        }
        ("random", argument) => Perms::Random(seed("random", argument)?),
        ("affine", argument) => Perms::Affine(seed("affine", argument)?),
        _ => return Ok(None),
    }))
}

/// A value that is none of the flag's `words` must be a file.
pub fn open(flag: &str, text: &str, words: &str, held: &HeldFiles) -> Result<Input> {
    let path = Path::new(text);
    if text != "-" && held.find(path).is_none() && matches!(path.try_exists(), Ok(false)) {
        refuse!("{flag} {text}: there is no such file; use {words}, or a file");
    }
    held.open(path)
}
