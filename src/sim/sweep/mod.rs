//! A sweep: every decoder at every noise level. Its state is also its stored result, `results.json`.

mod levels;
pub mod points;
pub mod resume;
pub mod runner;
pub mod summary;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{
    counts::{Counts, Saturation},
    receiver::Medium,
    simulator::Trial,
};
use crate::{
    design::{
        on_off,
        scale::{Quantiser, Scale},
        table::Table,
    },
    error::{Result, refuse},
    model::decoder::Kind,
};
pub use levels::Levels;

/// What decides the counts, apart from the decoders.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(flatten)]
    pub levels: Levels,
    pub seed: u64,
    pub min_errors: u64,
    pub max_frames: u64,
    pub quantiser: Quantiser,
}

impl Settings {
    pub fn is_enough(&self, counts: &Counts) -> bool {
        counts.block_errors >= self.min_errors || counts.frames >= self.max_frames
    }
}

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// The names of a curve's parameters. The first six are the first columns of `results.csv`.
pub const PARAMETERS: [&str; 40] = [
    "decoder",
    "N",
    "K",
    "L",
    "T",
    "q",
    "qc",
    "boxplus",
    "P",
    "frozen",
    "perms",
    "metric",
    "early_stop",
    "list_exit",
    "prune",
    "crc",
    "systematic",
    "io_lanes",
    "soft_out",
    "low_latency",
    "correct",
    "soft_rule",
    "margin",
    "interleave",
    "queue",
    "cores",
    "channel",
    "passes",
    "feedback_scale",
    "nr",
    "E",
    "frame_control",
    "effort",
    "feedback_memory",
    "stop",
    "retries",
    "accept",
    "give_up",
    "agc",
    "rntis",
];

/// One decoder in its receiver, described well enough to report it without building it again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Subject {
    /// The value of each of [`PARAMETERS`]; empty where the decoder ignores it.
    pub parameters: serde_json::Map<String, serde_json::Value>,
    pub fingerprint: String,
    /// How a received value becomes an LLR. `None` behind a detector.
    pub scale: Option<Scale>,
    /// The command that builds it, if it is a core.
    pub emit: Option<String>,
}

impl Subject {
    /// The payload bits of a symbol, in dB: Es/N0 less Eb/N0. NaN in a damaged file.
    pub fn symbol_payload_db(&self) -> f64 {
        let sent = self.get(if self.get("E").is_empty() { "N" } else { "E" }).parse().unwrap_or(f64::NAN);
        let symbol_bits =
            self.get("channel").parse().map_or(f64::NAN, |medium: Medium| medium.symbol_bits() as f64);
        10.0 * libm::log10(symbol_bits * self.payload_bits() / sent)
    }

    pub fn new(Trial { decoder, receiver }: &Trial) -> Self {
        let (kind, design, rules) = (decoder.kind, &decoder.design, decoder.design.rules);
        let scans = kind.is_core() || kind == Kind::ScanlBound;
        let crc = design.code.crc.map_or("none".to_owned(), |crc| crc.to_string());
        let values: [(bool, &dyn std::fmt::Display); PARAMETERS.len()] = [
            (true, &kind),
            (true, &design.code.length()),
            (true, &design.k()),
            (true, &decoder.list_size),
            (true, &decoder.max_iterations),
            (true, &design.limits.format.q()),
            (true, &design.limits.format.qc()),
            (true, &design.limits.format.boxplus()),
            (kind.is_core(), &design.limits.elements),
            (true, &design.frozen_source),
            (kind.permutes(), &design.perms_source),
            (scans, &rules.metric),
            (kind.iterates(), &rules.early_stop),
            (kind.iterates(), &rules.list_exit),
            (scans, &on_off(rules.prune)),
            (true, &crc),
            (true, &on_off(design.code.systematic)),
            (kind.is_core(), &design.limits.io_lanes),
            (kind.is_core(), &on_off(design.limits.soft_out)),
            (kind.is_core(), &on_off(rules.low_latency)),
            (scans, &rules.correct),
            (kind.iterates(), &rules.soft_rule),
            (kind.is_core(), &rules.margin),
            (kind.is_core(), &rules.interleave),
            (kind.is_core(), &design.limits.queue),
            (kind.is_core(), &design.limits.cores),
            (true, &receiver.medium),
            (receiver.medium.takes_feedback(), &receiver.passes),
            (receiver.passes > 1, &receiver.feedback_scale),
            (true, &design.chain.map_or(String::new(), |chain| chain.channel.to_string())),
            (design.chain.is_some(), &design.n()),
            (kind.is_core(), &on_off(design.limits.frame_control)),
            (true, &receiver.plan),
            (receiver.passes > 1, &receiver.feedback_memory),
            (receiver.passes > 1, &receiver.stop_for(decoder)),
            (kind.is_core(), &rules.retries.limit),
            (kind.is_core(), &rules.retries.accept),
            (kind.is_core(), &on_off(rules.retries.gives_up)),
            (kind.is_core(), &on_off(rules.agc.is_some())),
            (design.limits.rntis > 0, &design.limits.rntis),
        ];
        let values = values.map(|(matters, value)| if matters { value.to_string() } else { String::new() });
        let buildable = kind.is_core() && design.limits.format.widths().is_some();
        Self {
            parameters: PARAMETERS
                .into_iter()
                .zip(values)
                .map(|(name, value)| (name.to_owned(), value.into()))
                .collect(),
            fingerprint: design.fingerprint(),
            scale: (!receiver.medium.has_detector()).then(|| design.scale()),
            emit: buildable.then(|| Table::from(design.clone()).command()),
        }
    }

    /// Whether a frame can have more than one pass.
    pub fn loops(&self) -> bool {
        !self.get("feedback_scale").is_empty()
    }

    /// K, or NaN in a damaged file.
    pub fn payload_bits(&self) -> f64 {
        self.get("K").parse().unwrap_or(f64::NAN)
    }

    pub fn get(&self, parameter: &str) -> &str {
        self.parameters.get(parameter).and_then(|value| value.as_str()).unwrap_or_default()
    }
}

/// One decoder at one Eb/N0. The counts always cover the frames from 0 up, without a gap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    #[serde(flatten)]
    pub counts: Counts,
    pub saturation: Option<Saturation>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    #[serde(flatten)]
    pub subject: Subject,
    pub memory_bits: Option<usize>,
    /// The digest of the timing by which all of the curve's cycles were counted. `None` for a decoder that has no
    /// core, and for the cores before version 5.
    pub timing: Option<String>,
    /// One for each Eb/N0 of the settings.
    pub points: Vec<Point>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub settings: Settings,
    pub shard: Option<Shard>,
    pub curves: Vec<Curve>,
}

/// A curve's index, and an Eb/N0's.
pub type Place = (usize, usize);

impl Sweep {
    pub fn new(settings: Settings, shard: Option<Shard>, trials: &[Trial]) -> Self {
        let points = vec![Point::default(); settings.levels.db().len()];
        let curve = |trial| Curve {
            subject: Subject::new(trial),
            memory_bits: None,
            timing: trial.timing_digest(),
            points: points.clone(),
        };
        Self { settings, shard, curves: trials.iter().map(curve).collect() }
    }

    /// The points of this shard. They are dealt out by rising Eb/N0, so that the slow ones are spread.
    pub fn places(&self) -> Vec<Place> {
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let all = itertools::iproduct!(0..self.settings.levels.db().len(), 0..self.curves.len());
        all.map(|(level, curve)| (curve, level)).skip(index - 1).step_by(count).collect()
    }

    pub fn point(&self, (curve, level): Place) -> &Point {
        &self.curves[curve].points[level]
    }

    pub fn is_complete(&self) -> bool {
        self.places().into_iter().all(|place| self.settings.is_enough(&self.point(place).counts))
    }

    /// Whether a core has a point that was measured without its cycles.
    pub fn lacks_cycles(&self) -> bool {
        let cores = self.curves.iter().filter(|curve| !curve.subject.get("P").is_empty());
        cores.flat_map(|curve| &curve.points).any(|point| point.counts.frames > 0 && point.counts.cycles == 0)
    }

    /// The flags in which two sweeps differ, shards apart. `None` if they are the same sweep.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let (a, b) = (&self.settings, &other.settings);
        let identity = |curve: &Curve| (curve.subject.parameters.clone(), curve.subject.fingerprint.clone());
        let values = |sweep: &Self, parameter: &str| {
            sweep.curves.iter().map(|curve| curve.subject.get(parameter).to_owned()).collect::<BTreeSet<_>>()
        };
        let differs = |parameter: &str| values(self, parameter) != values(other, parameter);
        let low_latency = |sweep: &Self| values(sweep, "low_latency").contains("on");
        let scales = |sweep: &Self| sweep.curves.iter().map(|curve| curve.subject.scale).collect::<Vec<_>>();
        let differences = [
            (low_latency(self) != low_latency(other), "--low-latency"),
            (!differs("decoder") && differs("interleave"), "--interleave"),
            (differs("channel"), "--channel"),
            (!differs("decoder") && differs("effort"), "--effort"),
            (!differs("decoder") && differs("passes"), "--passes"),
            (!differs("decoder") && differs("feedback_scale"), "--feedback-scale"),
            (!differs("decoder") && differs("feedback_memory"), "--feedback-memory"),
            (!differs("decoder") && !differs("crc") && differs("stop"), "--stop"),
            (
                !self.curves.iter().map(identity).eq(other.curves.iter().map(identity)),
                "the designs or decoders",
            ),
            (a.levels != b.levels, b.levels.flag()),
            (a.seed != b.seed, "--seed"),
            (a.min_errors != b.min_errors, "--min-errors"),
            (a.max_frames != b.max_frames, "--max-frames"),
            (a.quantiser != b.quantiser, "--gain or --frac"),
            (scales(self) != scales(other), "the input's scale"),
        ];
        differences.into_iter().find(|difference| difference.0).map(|difference| difference.1)
    }

    /// Joins all shards of one sweep. Each comes with the name under which the user knows it.
    ///
    /// A curve keeps the timing of the first shard. Points that were counted by another one lose their cycles.
    pub fn merge(parts: &[(String, Self)]) -> Result<Self> {
        let Some((first_name, first)) = parts.first() else { refuse!("there are no shards to merge") };
        let mut whole = Self { shard: None, ..first.clone() };
        let mut owners = vec![None; first.shard.map_or(0, |shard| shard.count)];
        for (name, part) in parts {
            let Some(shard) = part.shard else {
                refuse!("{name} is a whole sweep, not a shard: leave it out")
            };
            if let Some(flags) =
                part.difference(first).or((shard.count != owners.len()).then_some("the number of shards"))
            {
                refuse!("{name} and {first_name} are parts of different sweeps: they differ in {flags}");
            }
            if let Some(twin) = owners[shard.index - 1].replace(name) {
                refuse!("shard {shard} is duplicated, in {twin} and in {name}: name it once");
            }
            if !part.is_complete() {
                refuse!("shard {shard} in {name} is unfinished: run its command again to resume it");
            }
            for (curve, level) in part.places() {
                let mut point = part.point((curve, level)).clone();
                if part.curves[curve].timing != first.curves[curve].timing {
                    point.counts.leave_cycles_out();
                }
                whole.curves[curve].points[level] = point;
            }
        }
        let missing = (1..=owners.len()).filter(|index| owners[index - 1].is_none());
        let missing: Vec<_> = missing.map(|index| Shard { index, count: owners.len() }.to_string()).collect();
        if !missing.is_empty() {
            refuse!(
                "missing shard {}: run the sweep with that --shard, and name its folder too",
                missing.join(", ")
            );
        }
        Ok(whole)
    }
}
