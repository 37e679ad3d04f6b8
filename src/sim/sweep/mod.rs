//! A sweep: every decoder at every noise level. Its state is also its stored result, `results.json`.

pub mod advice;
mod columns;
mod former;
pub mod labels;
mod levels;
pub mod points;
pub mod resume;
pub mod runner;
mod subject;
pub mod summary;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{
    counts::{Counts, Saturation},
    exit::ExitCurve,
    simulator::Trial,
};
use crate::{
    design::scale::Quantiser,
    error::{Result, refuse},
    rtl::Area,
};
pub use former::Former;
pub use levels::Levels;
pub use subject::{PARAMETERS, Subject};

/// What decides the counts, apart from the decoders.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(flatten)]
    pub levels: Levels,
    pub seed: u64,
    pub min_errors: u64,
    pub max_frames: u64,
    pub quantiser: Quantiser,
    #[serde(default)]
    pub measure_soft: bool,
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

/// One decoder at one Eb/N0. The counts always cover the frames from 0 up, without a gap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    #[serde(flatten)]
    pub counts: Counts,
    pub saturation: Option<Saturation>,
    /// The detector's, if the sweep measures the soft output.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exit: Option<ExitCurve>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    #[serde(flatten)]
    pub subject: Subject,
    pub memory_bits: Option<usize>,
    #[serde(default)]
    pub estimated_area: Option<Area>,
    /// The decoder's, if the sweep measures the soft output. It is found with the first point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exit: Option<ExitCurve>,
    /// The digest of the timing by which all of the curve's cycles were counted. `None` for a decoder that has no
    /// core, and for the cores before version 5.
    pub timing: Option<String>,
    /// Only of a curve that began before version 9.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub former: Option<Former>,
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
            estimated_area: None,
            exit: None,
            timing: trial.timing_digest(),
            former: None,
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
        let is_superseded = |sweep: &Self| {
            sweep.curves.iter().any(|curve| curve.former.is_some_and(|former| former.has_corrected_rules))
        };
        let differences = [
            (
                is_superseded(self) != is_superseded(other),
                "the rules of a decoder, which hwgen has since corrected (`plot` still reads the older sweep)",
            ),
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
            (a.measure_soft != b.measure_soft, "--measure-soft"),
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
                if level == 0 {
                    whole.curves[curve].exit.clone_from(&part.curves[curve].exit);
                }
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
