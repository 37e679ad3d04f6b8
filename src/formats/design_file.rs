//! `design.json`: a design, and the timing of the core that was built from it.

use std::sync::{Arc, OnceLock};

use serde_json::{Value, json};

use super::{input::Input, json};
use crate::{
    design::{digest, has_former_rules, name::Name, table::Table},
    error::{Result, refuse},
    schedule::{Schedule, Timing},
    sim::core_timing::CoreTiming,
};

const TIMING: &str = "timing";

/// What a `design.json` holds.
pub struct DesignFile {
    pub table: Table,
    /// `None` before version 4, where no core has been built, and where the record cannot be followed.
    pub recorded: Option<CoreTiming>,
    /// The core beside the file has other rules than `table`.
    pub former: Option<FormerCore>,
    schedule: OnceLock<Arc<Schedule>>,
}

/// What tells the vectors of a core whose rules the model no longer has.
pub struct FormerCore {
    pub command: String,
    /// The digest of its record.
    pub timing: Option<String>,
}

impl DesignFile {
    pub fn new(table: Table, recorded: Option<CoreTiming>) -> Self {
        Self { table, recorded, former: None, schedule: OnceLock::new() }
    }

    pub fn read(input: Input) -> Result<Self> {
        read_with(input, |table, value| {
            if has_former_rules(value) {
                let command = value["command"].as_str().unwrap_or_default().to_owned();
                let former = Some(FormerCore { command, timing: value.get(TIMING).map(digest) });
                return Ok(Self { former, ..Self::new(table, None) });
            }
            let recorded = value.get(TIMING).map(|record| CoreTiming::from_value(record, &table));
            Ok(Self::new(table, recorded.transpose()?.flatten()))
        })
    }

    /// Refuses to predict the frames of a decoder whose rules the model no longer has.
    pub fn check_present_rules(&self) -> Result<()> {
        if self.former.is_some() && !self.table.is_encoder {
            refuse!(
                "this core is from an earlier hwgen, whose retries and gain control have since been corrected, so new \
                 vectors would not fit it. Its stored vectors still verify. Emit it again:\n  {}",
                self.table.command()
            );
        }
        Ok(())
    }

    /// The digest of the core's own timing, if that is known.
    pub fn timing_digest(&self) -> Option<String> {
        self.recorded.as_ref().map(CoreTiming::digest).or_else(|| self.former.as_ref()?.timing.clone())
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
