//! One validated description of a decoder. Nothing downstream checks parameters again.

pub mod correction;
pub mod format;
mod graphs;
mod json;
pub mod names;
pub mod options;
mod resolve;
pub mod scale;
pub mod status;
mod tuned;

use itertools::Itertools;

use crate::{
    code::{Code, address_map::AddressMap, graph::Graph},
    error::{Result, refuse},
};
use correction::Correction;
use format::Format;
pub use json::check_format;
use options::{EarlyStop, Metric, Options, Precision, Preset, SoftRule};
pub use resolve::{DESIGN_EBN0, LENGTHS, MAX_GRAPHS};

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
    /// Spend logic on fewer cycles. No decoded value depends on it.
    pub low_latency: bool,
    pub correct: Correction,
    pub soft_rule: SoftRule,
    /// The least |λ + β| with which a converged leader ends the list; 0 is off.
    pub margin: f32,
    /// C: the frames that take turns in the array. No decoded value depends on it.
    pub interleave: usize,
}

impl Rules {
    pub const PAPER: Self = Self {
        metric: Metric::Paper,
        early_stop: EarlyStop::Extrinsic,
        list_exit: 0,
        prune: false,
        low_latency: false,
        correct: Correction::OFF,
        soft_rule: SoftRule::Winner,
        margin: 0.0,
        interleave: 1,
    };

    pub const FAST: Self = Self {
        metric: Metric::Correlation,
        early_stop: EarlyStop::Posterior,
        list_exit: 2,
        prune: true,
        low_latency: true,
        ..Self::PAPER
    };

    /// The rules that `preset` gives to a design with this code, these graphs and this arithmetic.
    fn of(preset: Preset, design: &Design) -> Self {
        match preset {
            Preset::Paper => Self::PAPER,
            Preset::Fast => Self::FAST,
            Preset::Tuned => tuned::rules(design),
        }
    }
}

/// A complete and valid decoder: the code, the graphs, the arithmetic and the shape of the core.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) name: String,
    pub(crate) code: Code,
    pub(crate) graphs: Vec<Graph>,
    /// T.
    pub(crate) max_iterations: usize,
    pub(crate) format: Format,
    /// P.
    pub(crate) elements: usize,
    pub(crate) io_lanes: usize,
    pub(crate) soft_out: bool,
    /// The frames that a decoder holds on its input side, and again on its output side.
    pub(crate) queue: usize,
    /// The decoders behind the one set of streams.
    pub(crate) cores: usize,
    pub(crate) rules: Rules,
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

    /// The block length N.
    pub fn n(&self) -> usize {
        self.code.length()
    }

    /// The number of payload bits K.
    pub fn k(&self) -> usize {
        self.code.payload_positions().len()
    }

    /// The number of graphs L.
    pub fn l(&self) -> usize {
        self.graphs.len()
    }

    /// Encodes K payload bits, each 0 or 1, to N code bits.
    pub fn encode(&self, payload: &[u8]) -> Result<Vec<u8>> {
        if payload.len() != self.k() || payload.iter().any(|&bit| bit > 1) {
            refuse!(
                "a payload is K = {} values, each 0 or 1; this one has {} values",
                self.k(),
                payload.len()
            );
        }
        Ok(self.code.encode(payload))
    }

    /// The address map of each graph.
    pub(crate) fn maps(&self) -> impl Iterator<Item = &AddressMap> + Clone {
        self.graphs.iter().map(|graph| &graph.map)
    }

    /// Whether any graph is more than a stage permutation.
    pub(crate) fn has_affine_graphs(&self) -> bool {
        self.maps().any(|map| map.stage_order().is_none())
    }

    /// Whether a core needs the soft values of every graph, and not only the winner's.
    pub(crate) fn averages(&self) -> bool {
        self.rules.soft_rule == SoftRule::Mean && self.soft_out && self.l() > 1
    }

    /// Whether converged graphs can end the list. With a CRC only the CRC does.
    pub(crate) fn exits_on_convergence(&self) -> bool {
        self.rules.list_exit > 0 && self.rules.early_stop != EarlyStop::Off && self.code.crc.is_none()
    }

    /// The most frames that can be between the input stream and the outputs. With several cores, the registers
    /// around each can hold the first or last beat of four more.
    pub(crate) fn capacity(&self) -> usize {
        self.cores * (2 * self.queue + if self.cores > 1 { 4 } else { 0 })
    }

    /// Resets the options that only shape a core, so that they do not tell two software decoders apart.
    pub(crate) fn drop_hardware_options(&mut self) {
        self.rules = Rules { low_latency: false, interleave: 1, ..self.rules };
        (self.queue, self.cores) = (resolve::default_queue(1), 1);
    }

    /// The bits that one value takes on a stream.
    pub(crate) fn stream_bits(&self) -> usize {
        if self.format.q() > Precision::Bits(8) { 16 } else { 8 }
    }

    /// The flags that give this design, without those that only repeat a default.
    pub(crate) fn flags(&self) -> Vec<String> {
        let (n, q, qc) = (self.n(), self.format.q(), self.format.qc());
        let preset = match (self.rules.prune, self.rules.soft_rule) {
            (false, _) => Preset::Paper,
            (true, SoftRule::Winner) => Preset::Fast,
            (true, SoftRule::Mean) => Preset::Tuned,
        };
        let (rules, usual) = (self.rules, Rules::of(preset, self));
        let crc = self.code.crc;
        let shown: [(&str, bool, &dyn std::fmt::Display); 24] = [
            ("--N", true, &n),
            ("--K", true, &self.k()),
            ("--L", true, &self.l()),
            ("--T", true, &self.max_iterations),
            ("--q", true, &q),
            ("--qc", qc != q, &qc),
            ("--P", true, &self.elements),
            ("--preset", true, &preset),
            ("--metric", rules.metric != usual.metric, &rules.metric),
            ("--early-stop", rules.early_stop != usual.early_stop, &rules.early_stop),
            ("--list-exit", rules.list_exit != usual.list_exit, &rules.list_exit),
            ("--low-latency", rules.low_latency != usual.low_latency, &on_off(rules.low_latency)),
            ("--correct", rules.correct != usual.correct, &rules.correct),
            ("--soft-rule", rules.soft_rule != usual.soft_rule, &rules.soft_rule),
            ("--margin", rules.margin != usual.margin, &rules.margin),
            ("--interleave", rules.interleave != usual.interleave, &rules.interleave),
            ("--queue", self.queue != resolve::default_queue(rules.interleave), &self.queue),
            ("--cores", self.cores > 1, &self.cores),
            ("--crc", crc.is_some(), &crc.iter().join("")),
            ("--frozen", self.frozen_source != "nr", &self.frozen_source),
            ("--perms", self.perms_source != "hamming", &self.perms_source),
            ("--io-lanes", self.io_lanes != resolve::default_io_lanes(n), &self.io_lanes),
            ("--soft-out", !self.soft_out, &"off"),
            ("--name", self.name != resolve::DEFAULT_NAME, &self.name),
        ];
        let pairs = shown
            .iter()
            .filter(|flag| flag.1)
            .flat_map(|(flag, _, value)| [flag.to_string(), value.to_string()]);
        let systematic = self.code.systematic.then(|| "--systematic".to_owned());
        pairs.chain(systematic).chain(self.file_flags.iter().cloned()).collect()
    }

    /// The `emit` command of this design, as one line of printable text that a shell can run.
    pub(crate) fn command(&self) -> String {
        format!("hwgen emit {}", self.flags().iter().map(|word| shell_word(word)).join(" "))
    }
}

/// Quotes a word for a shell. Control characters become escapes, so the word cannot leave a comment line.
fn shell_word(word: &str) -> String {
    if word.chars().any(|c| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')) {
        format!("$'{}'", word.as_bytes().escape_ascii())
    } else {
        shlex::try_quote(word).map_or_else(|_| String::new(), |quoted| quoted.into_owned())
    }
}
