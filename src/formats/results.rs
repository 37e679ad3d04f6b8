//! A sweep's folder: `results.json` holds its state, and everything else is derived from that.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{
    json,
    lock::FolderLock,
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
const VERSION: u64 = 4;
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
        let version = value["version"].as_u64();
        if version < Some(2) {
            curves(&mut value).for_each(upgrade_version_1);
        }
        if version < Some(3) {
            curves(&mut value).for_each(upgrade_version_2);
        }
        if version < Some(4) {
            curves(&mut value).for_each(upgrade_version_3);
        }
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

/// The curves of a stored sweep, as JSON.
fn curves(value: &mut Value) -> impl Iterator<Item = &mut Map<String, Value>> {
    value
        .get_mut("curves")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter_map(Value::as_object_mut)
}

fn parameter<'a>(curve: &'a Map<String, Value>, name: &str) -> &'a str {
    curve.get("parameters").and_then(|parameters| parameters[name].as_str()).unwrap_or_default()
}

/// Adds a parameter. It has `value` where the parameter `like` has one, and is empty elsewhere.
fn add_parameter(curve: &mut Map<String, Value>, name: &str, value: &str, like: &str) {
    let value = if parameter(curve, like).is_empty() { "" } else { value };
    if let Some(Value::Object(parameters)) = curve.get_mut("parameters") {
        parameters.insert(name.to_owned(), value.into());
    }
}

/// The cores of version 1 were all built as with `--low-latency off`.
fn upgrade_version_1(curve: &mut Map<String, Value>) {
    if parameter(curve, "prune") == "on"
        && let Some(Value::String(command)) = curve.get_mut("emit")
    {
        command.push_str(" --low-latency off");
    }
    add_parameter(curve, "low_latency", "off", "P");
}

/// Version 2 has none of the tuned rules, and one pass over AWGN.
fn upgrade_version_2(curve: &mut Map<String, Value>) {
    add_parameter(curve, "correct", "off", "metric");
    add_parameter(curve, "soft_rule", "winner", "early_stop");
    add_parameter(curve, "margin", "0", "P");
    add_parameter(curve, "channel", "awgn", "decoder");
    add_parameter(curve, "passes", "", "decoder");
    add_parameter(curve, "feedback_scale", "", "decoder");
    let points = curve.get_mut("points").and_then(Value::as_array_mut).into_iter().flatten();
    for point in points.filter_map(Value::as_object_mut) {
        point.insert("passes".to_owned(), point.get("frames").cloned().unwrap_or_default());
        point.insert("errors_before_last_pass".to_owned(), json!([]));
    }
}

/// Version 3 has single cores without interleaving, and no 5G NR chain.
fn upgrade_version_3(curve: &mut Map<String, Value>) {
    if parameter(curve, "prune") == "on"
        && parameter(curve, "soft_rule") == "mean"
        && let Some(Value::String(command)) = curve.get_mut("emit")
    {
        command.push_str(" --interleave 1");
    }
    add_parameter(curve, "interleave", "1", "P");
    add_parameter(curve, "queue", "2", "P");
    add_parameter(curve, "cores", "1", "P");
    add_parameter(curve, "nr", "", "decoder");
    add_parameter(curve, "E", "", "decoder");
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
