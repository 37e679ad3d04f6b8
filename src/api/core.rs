//! A core, and the files that are written for it.

use std::{path::Path, sync::Arc};

use super::ranges::{self, EBN0};
use crate::{
    design::{
        Design,
        name::Pick,
        names,
        table::{MAX_ROWS, Table},
    },
    error::Result,
    formats::{Remarks, design_file::DesignFile, format::Format, hdl, input::Input, vectors},
    rtl::{self, Extras},
    schedule::Schedule,
    sim::{
        core_timing::CoreTiming,
        golden::{MAX_FRAMES, Recipe, Source},
        working_point,
    },
};

/// The decoder or the encoder for one code, for a table of codes, or for any 5G NR code.
///
/// It predicts the cycles of the Verilog that [`Self::emit`] writes. [`Self::has_recorded_timing`] tells whether those
/// are also the cycles of the stored core from which it was loaded.
pub struct Core(pub(crate) DesignFile);

/// How golden vectors are made. The default is a mix of noise levels and corner frames, then frames at the working point.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VectorOptions {
    /// `--frames`.
    pub frames: Option<usize>,
    /// `--ebn0`: one noise level, in dB.
    pub ebn0_db: Option<f64>,
    /// `--seed`.
    pub seed: Option<u64>,
}

/// What [`Core::emit_with`] has written.
pub(crate) struct Emitted {
    pub design: DesignFile,
    pub verilog: rtl::Core,
    pub performance: Option<rtl::Performance>,
}

impl From<Design> for Core {
    fn from(design: Design) -> Self {
        Self::of_table(design.into())
    }
}

impl Core {
    /// The most codes in a table.
    pub const MAX_CODES: usize = MAX_ROWS;

    pub(crate) fn of_table(table: Table) -> Self {
        Self(DesignFile::new(table))
    }

    /// Reads a `design.json` of any version.
    pub fn load(file: impl AsRef<Path>) -> Result<Self> {
        DesignFile::read(Input::open(file.as_ref())?).map(Self)
    }

    /// The number of codes: the rows of the table, or 1. A core for any code has no rows, so it gives 0.
    pub fn codes(&self) -> usize {
        if self.0.table.any.is_some() { 0 } else { self.0.table.rows.len() }
    }

    /// One of the codes, counted from 0.
    pub fn design(&self, code: usize) -> Result<Design> {
        self.0.table.design(Pick::row(Some(code)))
    }

    /// The encoder of the same codes.
    pub fn encoder(&self) -> Result<Self> {
        self.0.table.clone().into_encoder(false).map(Self::of_table)
    }

    /// Whether it was loaded from a `design.json` that records the timing which this version predicts. That of another
    /// version of hwgen may record another, and one before version 4 records none.
    pub fn has_recorded_timing(&self) -> bool {
        self.0.has_present_timing()
    }

    /// The `hwgen emit` command that builds the core.
    pub fn command(&self) -> String {
        self.0.table.command()
    }

    /// The text of a `design.json` that loads as this core.
    pub fn to_json(&self) -> String {
        self.0.to_value().to_string()
    }

    /// Writes the Verilog and all that goes with it, as `hwgen emit` does.
    ///
    /// The Verilog is this version's, so its cycles may differ from those of the stored core.
    pub fn emit(&self, folder: impl AsRef<Path>) -> Result<Remarks> {
        let mut remarks = Remarks::default();
        self.emit_with(Extras::default(), folder.as_ref(), &mut remarks)?;
        Ok(remarks)
    }

    /// As [`Self::emit`], with these `extras`.
    pub(crate) fn emit_with(&self, extras: Extras, folder: &Path, remarks: &mut Remarks) -> Result<Emitted> {
        let table = &self.0.table;
        table.limits().format.core_widths()?;
        let schedule = Arc::new(Schedule::new(table));
        let performance = working_point::performance(table, &schedule)?;
        let verilog = rtl::generate(table, &schedule, performance.as_ref(), extras)?;
        let design = DesignFile::of_core(table.clone(), CoreTiming::new(schedule));
        remarks.notes.extend(hdl::write(folder, &design, &verilog)?);
        remarks.warnings.extend(names::doubt(&table.limits().name));
        Ok(Emitted { design, verilog, performance })
    }

    /// Writes golden vectors, as `hwgen vectors` does.
    pub fn write_vectors(&self, folder: impl AsRef<Path>, options: &VectorOptions) -> Result<Remarks> {
        let ebn0_db = options.ebn0_db.map(|level| ranges::check("--ebn0", level, EBN0)).transpose()?;
        let recipe = Recipe {
            source: ebn0_db.map_or(Source::Mixed, Source::Noise),
            frames: options
                .frames
                .map(|count| ranges::check("--frames", count, 1..=MAX_FRAMES))
                .transpose()?,
            seed: options.seed.unwrap_or(1),
            ..Recipe::default()
        };
        let mut remarks = Remarks::default();
        self.write_recipe(&recipe, &[], folder.as_ref(), &mut remarks)?;
        Ok(remarks)
    }

    /// As [`Self::write_vectors`], for any frames, and also as `memories`. Returns the number of frames.
    pub(crate) fn write_recipe(
        &self,
        recipe: &Recipe,
        memories: &[Format],
        folder: &Path,
        remarks: &mut Remarks,
    ) -> Result<usize> {
        self.0.table.limits().format.core_widths()?;
        let (frames, notes) = vectors::write(folder, &self.0, recipe, memories)?;
        remarks.notes.extend(notes);
        Ok(frames)
    }
}

/// What a user of cycle counts must hear about a stored core whose record is missing, or is of another timing.
pub const NO_RECORDED_TIMING: &str = "this design.json records no timing that this hwgen can follow, so the cycles are those of the core that \
    `hwgen emit --design` builds from it now. The stored core may take others";
