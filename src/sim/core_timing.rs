//! The cycle counts of the core that this version of hwgen builds for a table.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    design::{Design, effort::Effort, name::Name, table::Table},
    schedule::{Schedule, Timing, describing::Recent},
};

/// Each method takes the table of the schedule.
pub struct CoreTiming(Arc<Schedule>);

#[derive(Serialize)]
#[serde(untagged)]
pub enum CodeTiming {
    Decoder(Box<Timing>),
    Encoder { latency: u64 },
}

impl CoreTiming {
    /// Of the core that is built from `schedule`.
    pub fn new(schedule: Arc<Schedule>) -> Self {
        Self(schedule)
    }

    pub fn schedule(&self) -> &Schedule {
        &self.0
    }

    /// What `design.json` records. It is equal for two cores of one design exactly when they take the same cycles.
    pub fn record(&self, table: &Table) -> Value {
        self.rows(table).map(|row| json!(row)).collect()
    }

    /// Those of the table's rows. An encoder's latency includes the wait for its descriptor.
    fn rows(&self, table: &Table) -> impl Iterator<Item = CodeTiming> {
        let row = |(design, timing): (&Design, &Timing)| match table.is_encoder {
            true => {
                CodeTiming::Encoder { latency: self.0.encoder_latency(table, design) + timing.describing }
            }
            false => CodeTiming::Decoder(timing.clone().into()),
        };
        table.rows.iter().zip(&self.0.timings).map(row)
    }

    /// That of the code that the core takes for `name`, if it knows that code already.
    pub fn of(&self, table: &Table, name: Name) -> CodeTiming {
        match table.is_encoder {
            true => CodeTiming::Encoder { latency: self.0.encoder_latency(table, &table.code(name)) },
            false => CodeTiming::Decoder(self.of_decoder(table, name).into()),
        }
    }

    /// The same in the decoder of the table's codes.
    pub fn of_decoder(&self, table: &Table, name: Name) -> Timing {
        let schedule = &self.0;
        match table.any {
            Some(_) => schedule.timing(&schedule.describe(table, &table.code(name))),
            None => schedule.timings.get(name.index).unwrap_or(&schedule.timings[0]).clone(),
        }
    }

    /// What each of the frames that follow a reset waits for its descriptor, given its name.
    ///
    /// Idle cores take frames in turn, and each remembers only the codes of its own.
    pub fn waits<'a>(&'a self, table: &'a Table) -> impl FnMut(Name) -> u64 + 'a {
        let cores = if table.is_encoder { 1 } else { table.limits().cores };
        let mut known = table.any.map(|_| vec![Recent::new(&self.0.capacity); cores]);
        move |name| {
            let Some(by_core) = &mut known else { return 0 };
            by_core.rotate_left(1);
            u64::from(by_core[0].meets(name)) * self.0.describing(table.code(name).code.length())
        }
    }

    /// The most that any frame waits for that.
    pub fn longest_wait(&self, table: &Table) -> u64 {
        self.0.describing(table.most(|row| row.code.length()))
    }

    /// The longest latency of any frame. For a core for any code it is a bound.
    pub fn worst_case(&self, table: &Table) -> u64 {
        let worst_case = |code| match code {
            CodeTiming::Decoder(timing) => timing.worst_case(Effort::default()),
            CodeTiming::Encoder { latency } => latency,
        };
        match table.any {
            Some(_) => self.0.latency_bound(table),
            None => self.rows(table).map(worst_case).fold(0, u64::max),
        }
    }
}
