//! `design.json`: a design with everything resolved, so that it outlives changes to the constructions.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{
    Design,
    options::{EarlyStop, Frozen, Metric, Options, Perms, Precision, SoftRule},
    status,
};
use crate::{
    code::address_map::AddressMap,
    error::{Error, Result, refuse},
};

const FORMAT: &str = "hwgen-design";
const VERSION: u64 = 3;

/// The fields that came after version 1: each with its version, and the value that earlier designs had.
fn later_fields() -> [(&'static str, u64, Value); 8] {
    [
        ("low_latency", 2, json!(false)),
        ("correct", 3, json!("off")),
        ("soft_rule", 3, json!("winner")),
        ("margin", 3, json!(0.0)),
        ("interleave", 3, json!(1)),
        ("queue", 3, json!(2)),
        ("cores", 3, json!(1)),
        ("affine", 3, json!(false)),
    ]
}

/// The fields that decide what the core does. Changing their names or order changes every fingerprint.
#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(rename = "N")]
    n: usize,
    #[serde(rename = "K")]
    k: usize,
    #[serde(rename = "L")]
    l: usize,
    #[serde(rename = "T")]
    t: usize,
    /// `None` is float.
    q: Option<usize>,
    qc: Option<usize>,
    #[serde(rename = "P")]
    p: usize,
    io_lanes: usize,
    soft_out: bool,
    metric: Metric,
    early_stop: EarlyStop,
    list_exit: usize,
    prune: bool,
    low_latency: bool,
    correct: String,
    soft_rule: SoftRule,
    margin: f32,
    interleave: usize,
    queue: usize,
    cores: usize,
    crc: Option<String>,
    systematic: bool,
    frozen: Vec<usize>,
    /// Whether `perms` holds the rows of each graph's matrix, and not its order of stages.
    affine: bool,
    perms: Vec<Vec<usize>>,
}

/// The fields that only label the design.
#[derive(Serialize, Deserialize)]
struct Labels {
    name: String,
    frozen_source: String,
    perms_source: String,
    file_flags: Vec<String>,
}

impl Design {
    fn stored(&self) -> Stored {
        let widths = self.format.widths();
        let stage_orders: Option<Vec<_>> = self.maps().map(AddressMap::stage_order).collect();
        Stored {
            n: self.n(),
            k: self.k(),
            l: self.l(),
            t: self.max_iterations,
            q: widths.map(|widths| widths.q),
            qc: widths.map(|widths| widths.qc),
            p: self.elements,
            io_lanes: self.io_lanes,
            soft_out: self.soft_out,
            metric: self.rules.metric,
            early_stop: self.rules.early_stop,
            list_exit: self.rules.list_exit,
            prune: self.rules.prune,
            low_latency: self.rules.low_latency,
            correct: self.rules.correct.to_string(),
            soft_rule: self.rules.soft_rule,
            margin: self.rules.margin,
            interleave: self.rules.interleave,
            queue: self.queue,
            cores: self.cores,
            crc: self.code.crc.map(|crc| crc.to_string()),
            systematic: self.code.systematic,
            frozen: (0..self.n()).filter(|&i| self.code.frozen[i]).collect(),
            affine: stage_orders.is_none(),
            perms: stage_orders.unwrap_or_else(|| self.maps().map(AddressMap::rows).collect()),
        }
    }

    /// Equal for two designs exactly when they behave alike; the name does not count.
    pub(crate) fn fingerprint(&self) -> String {
        let mut fields = json!(self.stored());
        // A design that an earlier version can describe keeps the fingerprint that its stored vectors carry.
        if let Some(fields) = fields.as_object_mut() {
            let later = later_fields();
            fields.retain(|name, value| {
                !later.iter().any(|(field, _, earlier)| field == name && earlier == value)
            });
        }
        format!("{:x}", Sha256::digest(fields.to_string()))[..16].to_owned()
    }

    /// The content of `design.json`.
    pub(crate) fn to_value(&self) -> Value {
        let labels = Labels {
            name: self.name.clone(),
            frozen_source: self.frozen_source.clone(),
            perms_source: self.perms_source.clone(),
            file_flags: self.file_flags.clone(),
        };
        let tuser: serde_json::Map<_, _> = status::FIELDS
            .iter()
            .map(|f| (f.name.to_owned(), json!({"lsb": f.lsb, "width": f.width})))
            .collect();
        let parts = [
            json!({"format": FORMAT, "version": VERSION, "command": self.command()}),
            json!(labels),
            json!(self.stored()),
            json!({"tuser_width": status::WIDTH, "tuser": tuser}),
        ];
        Value::Object(parts.iter().filter_map(Value::as_object).flat_map(Clone::clone).collect())
    }

    /// Checks the content of a `design.json` as strictly as the flags.
    pub(crate) fn from_value(value: &Value) -> Result<Self> {
        check_format(value, FORMAT, VERSION)?;
        let mut value = value.clone();
        for (field, version, earlier) in later_fields() {
            if value["version"].as_u64() < Some(version) && value.get(field).is_none() {
                value[field] = earlier;
            }
        }
        let damaged = |cause| Error::input(format!("{cause}; run `hwgen emit` again to rewrite it"));
        let stored = Stored::deserialize(&value).map_err(damaged)?;
        let labels = Labels::deserialize(&value).map_err(damaged)?;
        if let Some(field) = ["q", "qc", "crc"].into_iter().find(|field| value.get(field).is_none()) {
            refuse!("missing field `{field}`; run `hwgen emit` again to rewrite it");
        }
        if stored.l != stored.perms.len() {
            refuse!("L is {}, but there are {} permutations", stored.l, stored.perms.len());
        }
        let design = Self::new(&Options {
            n: Some(stored.n),
            k: Some(stored.k),
            l: Some(stored.l),
            t: Some(stored.t),
            q: Some(stored.q.map_or(Precision::Float, Precision::Bits)),
            qc: stored.qc,
            p: Some(stored.p),
            frozen: Some(Frozen::Indices(stored.frozen)),
            perms: Some(if stored.affine {
                Perms::Matrices(stored.perms)
            } else {
                Perms::List(stored.perms)
            }),
            io_lanes: Some(stored.io_lanes),
            soft_out: Some(stored.soft_out),
            name: Some(labels.name),
            metric: Some(stored.metric),
            early_stop: Some(stored.early_stop),
            list_exit: Some(stored.list_exit),
            prune: Some(stored.prune),
            low_latency: Some(stored.low_latency),
            correct: Some(stored.correct.parse()?),
            soft_rule: Some(stored.soft_rule),
            margin: Some(stored.margin),
            interleave: Some(stored.interleave),
            queue: Some(stored.queue),
            cores: Some(stored.cores),
            crc: stored.crc.map(|crc| crc.parse()).transpose()?,
            systematic: stored.systematic,
            ..Options::default()
        })?;
        let Labels { frozen_source, perms_source, file_flags, .. } = labels;
        Ok(Self { frozen_source, perms_source, file_flags, ..design })
    }
}

/// Checks the `format` and `version` fields with which every stored JSON file starts.
pub fn check_format(value: &Value, format: &str, newest: u64) -> Result<()> {
    if value["format"] != format {
        refuse!("this is not a {format} file: it lacks \"format\": \"{format}\"");
    }
    match value["version"].as_u64() {
        Some(version) if (1..=newest).contains(&version) => Ok(()),
        Some(version) if version > newest => {
            refuse!("format version {version} is newer than this hwgen reads ({newest}); upgrade hwgen")
        }
        _ => refuse!("the format version is missing or not a number from 1 to {newest}"),
    }
}
