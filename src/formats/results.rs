//! A sweep's folder: `results.json` holds its state, and everything else is derived from that.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    folder_lock::FolderLock,
    json, older_results,
    plots::{self, Series},
    results_csv, scratch,
};
use crate::{
    design::check_format,
    error::{Error, Result, refuse},
    sim::{
        source::GROUP,
        sweep::{Sweep, summary::Summary},
    },
};

const FORMAT: &str = "hwgen-sweep";
const VERSION: u64 = 7;
pub const STATE: &str = "results.json";
const DERIVED: [&str; 4] = ["results.csv", "bler.svg", "cycles.svg", "summary.txt"];

/// The sweep in `folder`.
pub fn read(folder: &Path) -> Result<Sweep> {
    let file = folder.join(STATE);
    let mut value = json::read(&file)?;
    let mut parse = || {
        check_format(&value, FORMAT, VERSION)?;
        older_results::upgrade(&mut value);
        let sweep =
            Sweep::deserialize(&value).map_err(|cause| Error::input(format!("it is damaged: {cause}")))?;
        let (settings, points) = (&sweep.settings, sweep.curves.iter().flat_map(|curve| &curve.points));
        let sound = !settings.levels.db().is_empty()
            && sweep
                .shard
                .is_none_or(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= 1 << 16)
            && sweep.curves.iter().all(|curve| curve.points.len() == settings.levels.db().len())
            && points.map(|point| &point.counts).all(|counts| {
                let resumable =
                    counts.frames.is_multiple_of(GROUP as u64) || counts.frames == settings.max_frames;
                resumable && counts.block_errors <= counts.frames.min(counts.bit_errors)
            });
        if !sound {
            refuse!("it is damaged: its counts contradict each other; remove it, or name another --out");
        }
        Ok(sweep)
    };
    parse().map_err(|error| error.at(file.display()))
}

/// A folder that this process has to itself.
pub struct Results {
    folder: PathBuf,
    _lock: FolderLock,
}

impl Results {
    /// Takes `folder` for `sweep`, and returns what an earlier run of that sweep left there.
    pub fn open(folder: &Path, sweep: &Sweep) -> Result<(Self, Option<Sweep>)> {
        let lock = FolderLock::take(folder)?;
        let shown = folder.display();
        let earlier = folder.join(STATE).exists().then(|| read(folder)).transpose()?;
        if let Some(earlier) = &earlier {
            if let Some(flags) =
                earlier.difference(sweep).or((earlier.shard != sweep.shard).then_some("--shard"))
            {
                refuse!(
                    "{shown} holds another sweep, which differs in {flags}: name another --out, or remove it"
                );
            }
        } else if let Some(name) = DERIVED.iter().find(|name| folder.join(name).exists()) {
            refuse!("{shown} holds a {name} that is not of this sweep: name another --out, or move it away");
        }
        Ok((Self { folder: folder.to_owned(), _lock: lock }, earlier))
    }

    /// Saves the counts so far.
    pub fn save(&self, sweep: &Sweep) -> Result<()> {
        self.replace(STATE, json::pretty(&to_value(sweep, None)).as_bytes())?;
        self.replace(DERIVED[0], &results_csv::table(sweep)?)
    }

    /// Saves a complete sweep with its plots and its summary.
    pub fn finish(&self, sweep: &Sweep, summary: &Summary) -> Result<()> {
        self.replace(STATE, json::pretty(&to_value(sweep, Some(summary))).as_bytes())?;
        let texts = [
            results_csv::table(sweep)?,
            plots::bler(&Series::of(sweep))?.into(),
            plots::cycles(&Series::of(sweep))?.into(),
            summary.to_string().trim_start().into(),
        ];
        DERIVED.iter().zip(texts).try_for_each(|(name, text)| self.replace(name, &text))
    }

    fn replace(&self, name: &str, content: &[u8]) -> Result<()> {
        let path = self.folder.join(name);
        scratch::replace(&path, content).map_err(|cause| Error::file("write", &path, cause))
    }
}

/// The content of `results.json`.
pub fn to_value(sweep: &Sweep, summary: Option<&Summary>) -> Value {
    json!({
        "format": FORMAT,
        "version": VERSION,
        "settings": sweep.settings,
        "shard": sweep.shard,
        "curves": sweep.curves,
        "summary": summary,
    })
}
