//! The cycle counts of one core, as its `design.json` records them.
//!
//! Another version of hwgen may build the same design with other cycles. So whatever predicts the latency of a stored
//! core takes it from here, and not from the schedule.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    design::{Design, digest, table::Table},
    error::{Error, Result},
    schedule::{Schedule, Timing, encoding},
};

/// No step of a core takes this many cycles. The bound keeps the sums over a damaged record from overflowing.
const MAX_CYCLES: u64 = 1 << 28;

/// One entry for each row of the core's table.
#[derive(Clone, Serialize)]
pub struct CoreTiming(Vec<CodeTiming>);

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum CodeTiming {
    Decoder(Timing),
    Encoder { latency: u64 },
}

impl CoreTiming {
    /// Of the core that is built from `schedule`.
    pub fn new(table: &Table, schedule: &Schedule) -> Self {
        let code = |(row, design): (usize, _)| match table.is_encoder {
            true => CodeTiming::Encoder { latency: encoding::latency(table, design) as u64 },
            false => CodeTiming::Decoder(schedule.timings[row].clone()),
        };
        Self(table.rows.iter().enumerate().map(code).collect())
    }

    /// Checks the `record` of the core that was built for `table`.
    pub fn from_value(record: &Value, table: &Table) -> Result<Self> {
        let restored = |(code, design): (CodeTiming, _)| code.restored(design, table.is_encoder);
        let codes = Vec::deserialize(record).ok().filter(|codes| codes.len() == table.rows.len());
        let codes = codes.and_then(|codes| codes.into_iter().zip(&table.rows).map(restored).collect());
        codes.map(Self).ok_or_else(|| {
            Error::input(
                "its `timing` is damaged, or is that of another design; `hwgen emit --design` builds the core \
                 again, and records its timing",
            )
        })
    }

    /// Equal for two cores of one design exactly when they take the same cycles.
    pub fn digest(&self) -> String {
        digest(&json!(self))
    }

    pub fn code(&self, row: usize) -> &CodeTiming {
        &self.0[row]
    }

    /// The longest latency of any frame.
    pub fn worst_case(&self) -> u64 {
        let worst_case = |code: &CodeTiming| match code {
            CodeTiming::Decoder(timing) => timing.worst_case(),
            CodeTiming::Encoder { latency } => *latency,
        };
        self.0.iter().map(worst_case).fold(0, u64::max)
    }
}

impl CodeTiming {
    pub fn of_decoder(&self) -> Option<&Timing> {
        match self {
            Self::Decoder(timing) => Some(timing),
            Self::Encoder { .. } => None,
        }
    }

    /// Adds what a record leaves to its `design`. `None` if the two do not belong together.
    fn restored(self, design: &Design, is_encoder: bool) -> Option<Self> {
        match self {
            Self::Encoder { latency } => (is_encoder && latency < MAX_CYCLES).then_some(self),
            Self::Decoder(mut timing) => {
                timing.max_iterations = design.max_iterations as u64;
                timing.max_retries = design.rules.retries.limit;
                let of_retry = timing
                    .retry
                    .iter()
                    .flat_map(|retry| [retry.pass, retry.check, retry.change, retry.output, retry.store]);
                let others =
                    [timing.graph_change, timing.input, timing.output, timing.last_store, timing.later_start];
                let is_bounded = timing
                    .iteration
                    .iter()
                    .copied()
                    .chain(others)
                    .chain(of_retry)
                    .all(|cycles| cycles < MAX_CYCLES);
                let fits = !is_encoder
                    && timing.iteration.len() == design.l()
                    && timing.retry.is_some() == (timing.max_retries > 0)
                    && timing.lone_saving <= timing.output;
                (is_bounded && fits).then_some(Self::Decoder(timing))
            }
        }
    }
}
