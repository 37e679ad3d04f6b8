//! The cycle counts of one core, as its `design.json` records them.
//!
//! Another version of hwgen may build the same design with other cycles. So whatever predicts the latency of a stored
//! core takes it from here, and not from the schedule.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    design::{Design, digest, name::Name, table::Table},
    error::{Error, Result},
    schedule::{Schedule, Timing, describing::Recent},
};

/// No step of a core takes this many cycles. The bound keeps the sums over a damaged record from overflowing.
const MAX_CYCLES: u64 = 1 << 28;

#[derive(Clone, Serialize)]
#[serde(transparent)]
pub struct CoreTiming {
    /// One for each row of the core's table.
    rows: Vec<CodeTiming>,
    /// A core for any code has too many to record. Their cycles come from the schedule, and the rows only tell whether
    /// that is the core's.
    #[serde(skip)]
    schedule: Option<Arc<Schedule>>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum CodeTiming {
    Decoder(Timing),
    Encoder { latency: u64 },
}

impl CoreTiming {
    /// Of the core that is built from `schedule`.
    pub fn new(table: &Table, schedule: &Arc<Schedule>) -> Self {
        let code = |(design, timing): (&Design, &Timing)| match table.is_encoder {
            true => {
                CodeTiming::Encoder { latency: schedule.encoder_latency(table, design) + timing.describing }
            }
            false => CodeTiming::Decoder(timing.clone()),
        };
        Self {
            rows: table.rows.iter().zip(&schedule.timings).map(code).collect(),
            schedule: table.any.map(|_| schedule.clone()),
        }
    }

    /// Checks the `record` of the core that was built for `table`. `None` if that is a core for any code, and this
    /// version of hwgen would give it other cycles.
    pub fn from_value(record: &Value, table: &Table) -> Result<Option<Self>> {
        if table.any.is_some() {
            return Ok(
                Some(Self::new(table, &Schedule::new(table).into())).filter(|own| json!(own) == *record)
            );
        }
        let restored = |(code, design): (CodeTiming, _)| code.restored(design, table.is_encoder);
        let rows = Vec::deserialize(record).ok().filter(|rows| rows.len() == table.rows.len());
        let rows = rows.and_then(|rows| rows.into_iter().zip(&table.rows).map(restored).collect());
        rows.map(|rows| Some(Self { rows, schedule: None })).ok_or_else(|| {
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

    /// That of a row, if the core is a decoder.
    pub fn of_decoder(&self, row: usize) -> Option<&Timing> {
        match self.rows.get(row)? {
            CodeTiming::Decoder(timing) => Some(timing),
            CodeTiming::Encoder { .. } => None,
        }
    }

    /// That of the code that the core takes for `name`, if it knows that code already.
    pub fn of(&self, table: &Table, name: Name) -> CodeTiming {
        let Some(schedule) = &self.schedule else {
            return self.rows.get(name.index).unwrap_or(&self.rows[0]).clone();
        };
        let design = table.code(name);
        match table.is_encoder {
            true => CodeTiming::Encoder { latency: schedule.encoder_latency(table, &design) },
            false => CodeTiming::Decoder(schedule.timing(&schedule.describe(table, &design))),
        }
    }

    /// What each of the frames that follow a reset waits for its descriptor, given its name.
    ///
    /// Idle cores take frames in turn, and each remembers only the codes of its own.
    pub fn waits<'a>(&'a self, table: &'a Table) -> impl FnMut(Name) -> u64 + 'a {
        let cores = if table.is_encoder { 1 } else { table.limits().cores };
        let mut known =
            self.schedule.as_ref().map(|schedule| (schedule, vec![Recent::new(&schedule.capacity); cores]));
        move |name| {
            let Some((schedule, by_core)) = &mut known else { return 0 };
            by_core.rotate_left(1);
            u64::from(by_core[0].meets(name)) * schedule.describing(table.code(name).code.length())
        }
    }

    /// The most that any frame waits for that.
    pub fn longest_wait(&self) -> u64 {
        self.schedule.as_ref().map_or(0, |schedule| schedule.describing(1 << schedule.capacity.root))
    }

    /// The longest latency of any frame. For a core for any code it is a bound.
    pub fn worst_case(&self, table: &Table) -> u64 {
        let worst_case = |code: &CodeTiming| match code {
            CodeTiming::Decoder(timing) => timing.worst_case(),
            CodeTiming::Encoder { latency } => *latency,
        };
        match &self.schedule {
            Some(schedule) => schedule.latency_bound(table),
            None => self.rows.iter().map(worst_case).fold(0, u64::max),
        }
    }
}

impl CodeTiming {
    /// Adds what a record leaves to its `design`. `None` if the two do not belong together.
    fn restored(self, design: &Design, is_encoder: bool) -> Option<Self> {
        match self {
            Self::Encoder { latency } => (is_encoder && latency < MAX_CYCLES).then_some(self),
            Self::Decoder(mut timing) => {
                timing.max_iterations = design.max_iterations as u64;
                timing.max_retries = design.rules.retries.limit;
                timing.may_replay = design.rules.retries.places.is_some();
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
                    && timing.lone_saving <= timing.output
                    && timing.describing == 0;
                (is_bounded && fits).then_some(Self::Decoder(timing))
            }
        }
    }
}
