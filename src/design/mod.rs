//! One validated description of a decoder. Nothing downstream checks parameters again.

pub mod agc;
pub mod any;
mod command;
pub mod correction;
pub mod effort;
pub mod evidence;
pub mod format;
mod former;
pub mod formula;
pub mod frame_size;
pub mod gain;
mod graphs;
mod json;
pub mod limits;
pub mod llr_scale;
pub mod name;
pub mod names;
pub mod nr;
pub mod options;
mod plain_code;
pub mod queueing;
mod ranges;
mod resolve;
pub mod retries;
pub mod scale;
pub mod status;
pub mod table;
mod true_llr;
pub mod tuned;

use itertools::Itertools;

use crate::{
    code::{Bit, Code, address_map::AddressMap, graph::Graph, nr::Chain},
    error::{Result, refuse},
};
use correction::Correction;

pub use former::{has_former_rules, with_former_graphs, without_low_latency};
pub use json::{check_format, digest};
use limits::{Limits, WantedFrames};
use options::{EarlyStop, Metric, Options, Preset, SoftRule};
pub use ranges::LENGTHS;
pub use resolve::{MAX_GRAPHS, length};
use retries::Retries;
use scale::Quantiser;

/// The leading bits of 1/graphs that `--soft-rule mean` multiplies by in fixed point.
pub const RECIPROCAL_BITS: usize = 5;

/// The largest magnitude M of a symmetric `bits`-bit integer.
pub fn limit(bits: usize) -> i32 {
    (1 << (bits - 1)) - 1
}

/// The word for a switch's position.
pub fn on_off(switch: bool) -> &'static str {
    if switch { "on" } else { "off" }
}

/// The rules that a preset chooses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rules {
    pub metric: Metric,
    pub early_stop: EarlyStop,
    pub list_exit: usize,
    pub prune: bool,
    pub correct: Correction,
    pub soft_rule: SoftRule,
    /// The least |λ + β| with which a converged leader ends the list; 0 is off.
    pub margin: f32,
    pub retries: Retries,
    /// The typical magnitude to which the decoder scales each frame.
    pub agc: Option<f32>,
}

impl Rules {
    pub const PAPER: Self = Self {
        metric: Metric::Paper,
        early_stop: EarlyStop::Extrinsic,
        list_exit: 0,
        prune: false,
        correct: Correction::OFF,
        soft_rule: SoftRule::Winner,
        margin: 0.0,
        retries: Retries::NONE,
        agc: None,
    };

    pub const FAST: Self = Self {
        metric: Metric::Correlation,
        early_stop: EarlyStop::Posterior,
        list_exit: 2,
        prune: true,
        ..Self::PAPER
    };
}

/// A complete and valid decoder: the code, the graphs, the arithmetic and the shape of the core.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) limits: Limits,
    /// What gave the contexts and the queue of those limits.
    pub(crate) wanted_frames: WantedFrames,
    /// The code of one segment, if the 5G NR `chain` has two.
    pub(crate) code: Code,
    pub(crate) chain: Option<Chain>,
    pub(crate) graphs: Vec<Graph>,
    /// The paths of a list decoder that is compared with this design. That is L, unless `--preset nr` has lowered L.
    pub(crate) paths: Option<usize>,
    /// T.
    pub(crate) max_iterations: usize,
    pub(crate) rules: Rules,
    /// The scale that the user has chosen for the input. No decoded value depends on it.
    pub(crate) quantiser: Quantiser,
    /// The preset that gave the defaults of the rules and the graphs.
    pub(crate) preset: Preset,
    /// The values of `--frozen` and `--perms` that gave the sets.
    pub(crate) frozen_source: String,
    pub(crate) perms_source: String,
    /// Further words that the command line needs to read those sets from files.
    pub(crate) file_flags: Vec<String>,
    /// What the user should know about the choices made for them.
    pub(crate) notes: Vec<String>,
}

impl Design {
    /// Applies the defaults, checks every range, and builds the frozen set and the graphs.
    pub fn new(options: &Options) -> Result<Self> {
        resolve::resolve(options)
    }

    /// The values in a frame: the block length N, or E for a rate-matched code.
    pub fn n(&self) -> usize {
        self.chain.map_or(self.code.matching.sent, |chain| chain.coded_bits)
    }

    /// The number of payload bits: K, or A for a 5G NR code.
    pub fn k(&self) -> usize {
        self.chain.map_or(self.code.payload_bits, |chain| chain.payload_bits)
    }

    /// Whether a frame is other than the codeword in natural order.
    pub(crate) fn is_rate_matched(&self) -> bool {
        !self.code.matching.is_none()
    }

    /// The frames that one frame of this design is on a core's ports: 2 for a long uplink code, or else 1.
    pub fn segments(&self) -> usize {
        self.chain.map_or(1, |chain| chain.segments)
    }

    /// The same design for another RNTI. Only a downlink code has one, so any other takes only 0.
    pub fn with_rnti(self, rnti: u16) -> Result<Self> {
        self.with_rntis(&[rnti])
    }

    /// The same for up to `--rntis` of them. A frame passes with any of them, and the encoder takes the first.
    pub fn with_rntis(mut self, rntis: &[u16]) -> Result<Self> {
        let (text, most) = (rntis.iter().join("+"), self.limits.rntis.max(1));
        let Some((&first, others)) = rntis.split_first() else {
            refuse!("--rnti is empty: give one RNTI or more")
        };
        if self.code.rnti.is_none() && rntis != [0] {
            refuse!("--rnti {text} masks the CRC of a downlink code, and this is none: drop it");
        }
        if rntis.len() > most {
            refuse!("--rnti {text} has {} RNTIs, but the design tests {most}: raise --rntis", rntis.len());
        }
        if others.contains(&0) {
            refuse!("--rnti {text}: after the first RNTI a 0 stands for none, so put the 0 first");
        }
        self.code.rnti = self.code.rnti.and(Some(first));
        self.code.other_rntis = others.to_vec();
        Ok(self)
    }

    /// The number of graphs L.
    pub fn l(&self) -> usize {
        self.graphs.len()
    }

    /// The frozen positions, rising. For a 5G NR code they are those of one segment's mother code.
    pub fn frozen(&self) -> Vec<usize> {
        self.code.frozen.iter().positions(|&is_frozen| is_frozen).collect()
    }

    /// The address map π of each graph: position i of the graph is position π\[i\] of the codeword.
    pub fn graphs(&self) -> Vec<Vec<usize>> {
        self.maps().map(AddressMap::addresses).collect()
    }

    /// Encodes [`Self::k`] payload bits, each 0 or 1, to [`Self::n`] code bits.
    pub fn encode(&self, payload: &[u8]) -> Result<Vec<u8>> {
        if payload.len() != self.k() || payload.iter().any(|&bit| bit > 1) {
            refuse!(
                "a payload is {} = {} values, each 0 or 1; this one has {} values",
                self.payload_size().flag,
                self.k(),
                payload.len()
            );
        }
        Ok(self.encoded(payload))
    }

    /// As [`Self::encode`], for a payload that is known to fit.
    pub(crate) fn encoded<T: Bit>(&self, payload: &[T]) -> Vec<T> {
        match self.chain {
            Some(chain) => chain.encode(&self.code, payload),
            None => self.code.send(payload),
        }
    }

    /// The rules that its preset gives to this code, these graphs and this arithmetic.
    fn preset_rules(&self, has_agc: bool) -> Rules {
        match self.preset {
            Preset::Paper => Rules::PAPER,
            Preset::Fast => Rules::FAST,
            Preset::Tuned => tuned::rules(self),
            Preset::Nr => nr::rules(self, has_agc),
        }
    }

    /// The same with a short list and few iterations, for a trial that must not take long.
    pub(crate) fn quick(&self) -> Self {
        let graphs = self.graphs.iter().take(graphs::DEFAULT_GRAPHS).cloned().collect();
        Self { graphs, max_iterations: self.max_iterations.min(5), ..self.clone() }
    }

    /// The design whose frame is one segment.
    pub(crate) fn segment(&self) -> Self {
        Self { chain: self.chain.map(Chain::segment), ..self.clone() }
    }

    /// The address map of each graph.
    pub(crate) fn maps(&self) -> impl Iterator<Item = &AddressMap> + Clone {
        self.graphs.iter().map(|graph| &graph.map)
    }

    /// Whether any graph is more than a stage permutation.
    pub(crate) fn has_affine_graphs(&self) -> bool {
        self.maps().any(|map| map.stage_order().is_none())
    }

    /// Whether the code has a node that is large enough for the correction.
    pub(crate) fn is_corrected(&self) -> bool {
        self.rules.correct.covers(self.code.length())
    }

    /// Whether a graph that clears the margin can end the list.
    pub(crate) fn has_margin(&self) -> bool {
        self.rules.margin > 0.0 && self.exits_on_convergence() && self.l() > 1
    }

    /// Whether converged graphs can end the list. With a CRC only the CRC does.
    pub(crate) fn exits_on_convergence(&self) -> bool {
        self.rules.list_exit > 0 && self.rules.early_stop != EarlyStop::Off && self.code.crc.is_none()
    }

    /// Whether the status tells of the retries, the RNTI and the gain. Any of their flags adds all three.
    pub(crate) fn has_long_status(&self) -> bool {
        self.rules.retries.weighs_candidates()
            || self.rules.agc.is_some()
            || (self.limits.rntis > 0 && self.code.rnti.is_some())
    }

    /// Resets the options that only shape a core, so that they do not tell two software decoders apart.
    pub(crate) fn drop_hardware_options(&mut self) {
        (self.limits.contexts, self.limits.queue, self.limits.cores) = (1, limits::LEAST_QUEUE, 1);
        self.limits.frame_control = false;
    }
}
