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

    /// The flags of this design that only the model has, each with the value that a core needs.
    fn model_only(&self) -> Vec<(String, &'static str)> {
        let rules = self.rules;
        let is_affine = self.maps().any(|map| map.stage_order().is_none());
        let flags = [
            (rules.correct != Correction::OFF, format!("--correct {}", rules.correct), "--correct off"),
            (
                rules.soft_rule != SoftRule::Winner,
                format!("--soft-rule {}", rules.soft_rule),
                "--soft-rule winner",
            ),
            (rules.margin > 0.0, format!("--margin {}", rules.margin), "--margin 0"),
            (is_affine, "affine graphs".to_owned(), "--perms hamming"),
        ];
        flags.into_iter().filter(|flag| flag.0).map(|(_, given, needed)| (given, needed)).collect()
    }

    /// Refuses a design that no core can be generated for.
    pub(crate) fn check_buildable(&self) -> Result<()> {
        self.format.core_widths()?;
        let (given, needed): (Vec<_>, Vec<_>) = self.model_only().into_iter().unzip();
        if !given.is_empty() {
            refuse!(
                "the core does not have {} yet; only `decode` and `sweep` do. Use --preset fast, or {}",
                given.join(", "),
                needed.join(" ")
            );
        }
        Ok(())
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
        let shown: [(&str, bool, &dyn std::fmt::Display); 21] = [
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
