//! One validated description of a decoder. Nothing downstream checks parameters again.

mod json;
pub mod names;
pub mod options;
mod resolve;
pub mod status;

use itertools::Itertools;

use crate::{
    code::{Code, permutation::Permutation},
    error::{Result, refuse},
};
pub use json::check_format;
use options::{Boxplus, EarlyStop, Metric, Options, Precision, Preset};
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
}

impl Rules {
    pub fn of(preset: Preset) -> Self {
        match preset {
            Preset::Paper => Self {
                metric: Metric::Paper,
                early_stop: EarlyStop::Extrinsic,
                list_exit: 0,
                prune: false,
                low_latency: false,
            },
            Preset::Fast => Self {
                metric: Metric::Correlation,
                early_stop: EarlyStop::Posterior,
                list_exit: 2,
                prune: true,
                low_latency: true,
            },
        }
    }
}

/// A complete and valid decoder: the code, the graphs, the arithmetic and the shape of the core.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) name: String,
    pub(crate) code: Code,
    pub(crate) perms: Vec<Permutation>,
    /// T.
    pub(crate) max_iterations: usize,
    pub(crate) q: Precision,
    pub(crate) qc: Precision,
    pub(crate) boxplus: Boxplus,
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
    /// Applies the defaults, checks every range, and builds the frozen set and the permutations.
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
        self.perms.len()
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

    /// The message and channel widths (q, qc), which only a design that can be built has.
    pub(crate) fn widths(&self) -> Result<(usize, usize)> {
        match (self.q, self.qc) {
            (Precision::Bits(q), Precision::Bits(qc)) => Ok((q, qc)),
            _ => refuse!("--q float exists in the model alone; a core needs --q from 3 to 16"),
        }
    }

    /// The bits that one value takes on a stream.
    pub(crate) fn stream_bits(&self) -> usize {
        if self.q > Precision::Bits(8) { 16 } else { 8 }
    }

    /// The flags that give this design, without those that only repeat a default.
    pub(crate) fn flags(&self) -> Vec<String> {
        let n = self.n();
        let preset = if self.rules.prune { Preset::Fast } else { Preset::Paper };
        let (rules, usual) = (self.rules, Rules::of(preset));
        let crc = self.code.crc;
        let shown: [(&str, bool, &dyn std::fmt::Display); 18] = [
            ("--N", true, &n),
            ("--K", true, &self.k()),
            ("--L", true, &self.l()),
            ("--T", true, &self.max_iterations),
            ("--q", true, &self.q),
            ("--qc", self.qc != self.q, &self.qc),
            ("--P", true, &self.elements),
            ("--preset", true, &preset),
            ("--metric", rules.metric != usual.metric, &rules.metric),
            ("--early-stop", rules.early_stop != usual.early_stop, &rules.early_stop),
            ("--list-exit", rules.list_exit != usual.list_exit, &rules.list_exit),
            ("--low-latency", rules.low_latency != usual.low_latency, &on_off(rules.low_latency)),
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
