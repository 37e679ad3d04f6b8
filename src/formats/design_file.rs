//! `design.json`: a design, and a record of the timing of the core that was built from it.
//!
//! Another version of hwgen may build the same design with other cycles. No cycles are read from the record. It only
//! tells whether the stored core takes those that this version predicts, or those of some stored vectors.

use std::sync::OnceLock;

use serde_json::Value;

use super::{input::Input, json};
use crate::{
    design::{digest, has_former_rules, table::Table},
    error::{Result, refuse},
    schedule::Schedule,
    sim::core_timing::CoreTiming,
};

const TIMING: &str = "timing";

/// What a `design.json` holds.
pub struct DesignFile {
    pub table: Table,
    /// `None` before version 4, and where no core has been built.
    record: Option<Value>,
    /// The command of the core beside the file, if that core has other rules than `table`. It tells the core's vectors.
    pub former_command: Option<String>,
    timing: OnceLock<CoreTiming>,
}

impl DesignFile {
    /// Of a design from which no core has been built.
    pub fn new(table: Table) -> Self {
        Self { table, record: None, former_command: None, timing: OnceLock::new() }
    }

    /// Of the core that has been built with `timing`.
    pub fn of_core(table: Table, timing: CoreTiming) -> Self {
        Self { record: Some(timing.record(&table)), timing: timing.into(), ..Self::new(table) }
    }

    pub fn read(input: Input) -> Result<Self> {
        let name = input.name.clone();
        let value = json::parse(input)?;
        let table = Table::from_value(&value).map_err(|error| error.at(name.display()))?;
        let command = value["command"].as_str().unwrap_or_default();
        let former_command = has_former_rules(&value).then(|| command.to_owned());
        Ok(Self { record: value.get(TIMING).cloned(), former_command, ..Self::new(table) })
    }

    /// The same core, with a `table` that differs only in its RNTIs.
    pub fn with_table(self, table: Table) -> Self {
        Self { table, timing: OnceLock::new(), ..self }
    }

    /// Refuses to predict the frames of a decoder whose rules the model no longer has.
    pub fn check_present_rules(&self) -> Result<()> {
        if self.former_command.is_some() && !self.table.is_encoder {
            refuse!(
                "this core is from an earlier hwgen, whose retries and gain control have since been corrected, so new \
                 vectors would not fit it. Its stored vectors still verify. Emit it again:\n  {}",
                self.table.command()
            );
        }
        Ok(())
    }

    pub fn to_value(&self) -> Value {
        let mut value = self.table.to_value();
        if let Some(record) = &self.record {
            value[TIMING] = record.clone();
        }
        value
    }

    /// That of the core that this version of hwgen builds, which may not be the stored one.
    pub fn timing(&self) -> &CoreTiming {
        self.timing.get_or_init(|| CoreTiming::new(Schedule::new(&self.table).into()))
    }

    /// Whether the record shows that the stored core has that timing.
    pub fn has_present_timing(&self) -> bool {
        self.record.as_ref().is_some_and(|record| *record == self.timing().record(&self.table))
    }

    /// The name by which vectors know [`Self::timing`].
    pub fn present_digest(&self) -> String {
        digest(&self.timing().record(&self.table))
    }

    /// The same for the stored core's own timing, if that is recorded.
    pub fn recorded_digest(&self) -> Option<String> {
        // A digest depends on the order of the fields, which a user's tool may have changed.
        if self.has_present_timing() { Some(self.present_digest()) } else { self.record.as_ref().map(digest) }
    }
}

/// The design alone, for work that builds a new core or needs no cycles.
pub fn read_table(input: Input) -> Result<Table> {
    DesignFile::read(input).map(|file| file.table)
}
