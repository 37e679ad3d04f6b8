//! `design.json`: a design, and the timing of the core that was built from it.

use std::sync::{Arc, OnceLock};

use serde_json::{Value, json};

use super::{input::Input, json};
use crate::{
    design::{name::Name, table::Table},
    error::Result,
    schedule::{Schedule, Timing},
    sim::core_timing::CoreTiming,
};

const TIMING: &str = "timing";

/// What a `design.json` holds.
pub struct DesignFile {
    pub table: Table,
    /// `None` before version 4, where no core has been built, and where the record cannot be followed.
    pub recorded: Option<CoreTiming>,
    schedule: OnceLock<Arc<Schedule>>,
}

impl DesignFile {
    pub fn new(table: Table, recorded: Option<CoreTiming>) -> Self {
        Self { table, recorded, schedule: OnceLock::new() }
    }

    pub fn read(input: Input) -> Result<Self> {
        read_with(input, |table, value| {
            let recorded = value.get(TIMING).map(|record| CoreTiming::from_value(record, &table));
            Ok(Self::new(table, recorded.transpose()?.flatten()))
        })
    }

    pub fn to_value(&self) -> Value {
        let mut value = self.table.to_value();
        if let Some(recorded) = &self.recorded {
            value[TIMING] = json!(recorded);
        }
        value
    }

    /// The recorded timing, or else that of the core that this version of hwgen builds.
    pub fn timing(&self) -> CoreTiming {
        self.recorded.clone().unwrap_or_else(|| CoreTiming::new(&self.table, self.schedule()))
    }

    /// The same for the decoder of one code. An encoder's record says nothing of that.
    pub fn decoder_timing(&self, name: Name) -> Timing {
        let (table, recorded) = (&self.table, self.recorded.as_ref());
        if table.any.is_some() {
            return self.schedule().timing(&self.schedule().describe(table, &table.code(name)));
        }
        let recorded = recorded.and_then(|recorded| recorded.of_decoder(name.index));
        recorded.unwrap_or_else(|| &self.schedule().timings[name.index]).clone()
    }

    fn schedule(&self) -> &Arc<Schedule> {
        self.schedule.get_or_init(|| Schedule::new(&self.table).into())
    }
}

/// The design alone, for work that builds a new core or needs no cycles. The record may then be out of date.
pub fn read_table(input: Input) -> Result<Table> {
    read_with(input, |table, _| Ok(table))
}

/// Every error names the file, those of `finish` too.
fn read_with<T>(input: Input, finish: impl FnOnce(Table, &Value) -> Result<T>) -> Result<T> {
    let name = input.name.clone();
    let value = json::parse(input)?;
    Table::from_value(&value)
        .and_then(|table| finish(table, &value))
        .map_err(|error| error.at(name.display()))
}
