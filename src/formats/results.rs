//! A sweep's folder: `results.json` holds its state, and everything else is derived from that.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    folder_lock::FolderLock,
    json, older_results,
    plots::{self, Series},
    scratch,
};
use crate::{
    design::check_format,
    error::{Error, Result, refuse},
    sim::{
        source::GROUP,
        sweep::{PARAMETERS, Sweep, summary::Summary},
    },
};

const FORMAT: &str = "hwgen-sweep";
const VERSION: u64 = 5;
pub const STATE: &str = "results.json";
const DERIVED: [&str; 4] = ["results.csv", "bler.svg", "cycles.svg", "summary.txt"];
/// The parameters that stand before the measurements in a row of `results.csv`.
const LEADING: usize = 6;
const MEASURED: [&str; 14] = [
    "ebn0_db",
    "frames",
    "block_errors",
    "bler",
    "ber",
    "mean_iterations",
    "mean_cycles",
    "bit_errors",
    "bler_low",
    "bler_high",
    "channel_saturation",
    "soft_saturation",
    "memory_bits",
    "complete",
];
/// The measurements that end a row.
const OF_THE_LOOP: [&str; 2] = ["mean_passes", "bler_after_each_pass"];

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
        let sound = !settings.ebn0_db.is_empty()
            && sweep
                .shard
                .is_none_or(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= 1 << 16)
            && sweep.curves.iter().all(|curve| curve.points.len() == settings.ebn0_db.len())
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
        self.replace(DERIVED[0], &to_csv(sweep)?)
    }

    /// Saves a complete sweep with its plots and its summary.
    pub fn finish(&self, sweep: &Sweep, summary: &Summary) -> Result<()> {
        self.replace(STATE, json::pretty(&to_value(sweep, Some(summary))).as_bytes())?;
        let texts = [
            to_csv(sweep)?,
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

fn to_csv(sweep: &Sweep) -> Result<Vec<u8>> {
    let failed = |cause| Error::failure(format!("cannot make results.csv: {cause}"));
    let mut table = csv::Writer::from_writer(Vec::new());
    table
        .write_record(
            PARAMETERS[..LEADING].iter().chain(&MEASURED).chain(&PARAMETERS[LEADING..]).chain(&OF_THE_LOOP),
        )
        .map_err(failed)?;
    for curve in &sweep.curves {
        // A spreadsheet would run a path such as `=x` as a formula.
        let cell = |name| match curve.subject.get(name) {
            text if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("./{text}"),
            text => text.to_owned(),
        };
        let parameters = PARAMETERS.map(cell);
        let k = curve.subject.get("K").parse().unwrap_or(f64::NAN);
        for (point, ebn0) in
            curve.points.iter().zip(&sweep.settings.ebn0_db).filter(|(p, _)| p.counts.frames > 0)
        {
            let (counts, (low, high)) = (&point.counts, point.counts.interval());
            let optional = |value: Option<f64>| value.map_or(String::new(), |value| value.to_string());
            let measured: [String; MEASURED.len()] = [
                ebn0.to_string(),
                counts.frames.to_string(),
                counts.block_errors.to_string(),
                format!("{:e}", counts.bler()),
                format!("{:e}", counts.mean(counts.bit_errors) / k),
                counts.mean(counts.iterations).to_string(),
                optional((counts.cycles > 0).then(|| counts.mean(counts.cycles))),
                counts.bit_errors.to_string(),
                format!("{low:.4e}"),
                format!("{high:.4e}"),
                optional(point.saturation.map(|saturation| saturation.channel)),
                optional(point.saturation.map(|saturation| saturation.soft)),
                optional(curve.memory_bits.map(|bits| bits as f64)),
                sweep.settings.is_enough(counts).to_string(),
            ];
            let of_the_loop: [String; OF_THE_LOOP.len()] = [
                counts.mean(counts.passes).to_string(),
                counts.bler_after_each_pass().iter().map(|bler| format!("{bler:e}")).join(" "),
            ];
            let (leading, trailing) = parameters.split_at(LEADING);
            table.write_record([leading, &measured, trailing, &of_the_loop].concat()).map_err(failed)?;
        }
    }
    Ok(table.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
