//! The design flags and `decode`, `encode` and `emit` for a program that embeds hwgen. The Python module is built on this.
//!
//! It is not a stable interface. Its parsing and its messages are the command line's own.

use std::{
    path::Path,
    sync::{Arc, OnceLock},
};

use clap::Parser;

use super::{decoder_args::DecoderArgs, design_args::DesignArgs, emit, messages, sets::HeldFiles, value};
use crate::{
    design::{Design, table::Table},
    error::{Error, Result, refuse},
    formats::frames::A_BIT,
    model::{
        batch::Batch,
        decoder::{Decoder, Kind},
        diagnosis,
    },
    rtl::Budgets,
    schedule::Schedule,
};
pub use crate::{
    formats::Remarks,
    model::batch::{Llr, Outcome},
};

#[derive(Parser)]
#[command(name = "hwgen", no_binary_name = true, disable_help_flag = true)]
struct Flags {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

struct Core {
    table: Table,
    decoder: DecoderArgs,
    schedule: OnceLock<Schedule>,
}

/// A core, and the one of its codes that frames belong to.
pub struct Model {
    core: Arc<Core>,
    /// The row, its design and its decoder. For a table that has not been given a row, the error that says so.
    code: Result<(usize, Design, Decoder)>,
    /// The RNTI that was selected. It holds for every downlink row that is selected later.
    rnti: Option<u16>,
}

impl Model {
    /// `words` are design flags. The `held` files, each a name and its bytes, need not be on disk.
    pub fn new(words: &[String], held: Vec<(String, Vec<u8>)>) -> (Result<Self>, Remarks) {
        messages::collected(|| {
            let mut flags: Flags = super::parse::flags(words).map_err(without_usage)?;
            flags.design.held = HeldFiles(held);
            let table = flags.design.resolve_core(false)?;
            // A wrong decoder is an error now, and not at the first frame.
            flags.decoder.resolve(&table.rows[0])?;
            let core = Arc::new(Core { table, decoder: flags.decoder, schedule: OnceLock::new() });
            Ok(Self { code: core.code(None, None), rnti: None, core })
        })
    }

    /// The same core with another row, or another RNTI. Both are given as the flags' text.
    pub fn select(&self, row: Option<&str>, rnti: Option<&str>) -> Result<Self> {
        let present = self.code.as_ref().ok().map(|&(row, ..)| row);
        let row = row.map(value::code).transpose()?.or(present);
        let given = rnti.map(value::rnti).transpose()?;
        let (table, rnti) = (&self.core.table, given.or(self.rnti));
        let is_downlink = |design: &Design| design.code.rnti.is_some();
        let code = match row {
            // The row may follow in a later call.
            None if table.any(is_downlink) => self.core.code(None, None),
            // A new RNTI must suit the row. An earlier one waits for the next downlink row.
            _ if table.design(row).as_ref().is_ok_and(is_downlink) => Ok(self.core.code(row, rnti)?),
            _ => Ok(self.core.code(row, given)?),
        };
        Ok(Self { core: self.core.clone(), code, rnti })
    }

    /// The rows of the table.
    pub fn codes(&self) -> usize {
        self.core.table.rows.len()
    }

    /// The `emit` command of the core.
    pub fn command(&self) -> String {
        self.core.table.command()
    }

    /// The core's `design.json`.
    pub fn to_json(&self) -> String {
        self.core.table.to_value().to_string()
    }

    /// The selected code.
    pub fn design(&self) -> Result<&Design> {
        self.code.as_ref().map(|(_, design, _)| design).map_err(Error::clone)
    }

    /// Whether the decoder gives soft values.
    pub fn has_soft_output(&self) -> bool {
        self.code.as_ref().is_ok_and(|(.., decoder)| decoder.kind.has_soft_output())
    }

    /// Checks that an array's rows are frames of LLRs, or payloads if they `are_bits`.
    pub fn check_width(&self, width: usize, are_bits: bool) -> Result<()> {
        let design = self.design()?;
        let size = if are_bits { design.payload_size() } else { design.llr_size() };
        if width != size.length {
            return Err(Error::input(size.misfit(&format!("its rows have {width} values"), width)));
        }
        Ok(())
    }

    /// Encodes whole payloads, which follow each other in `bits`.
    pub fn encode(&self, bits: &[f64], codewords: &mut [u8]) -> Result<()> {
        let design = self.design()?;
        if let Some(index) = bits.iter().position(|&bit| bit != 0.0 && bit != 1.0) {
            refuse!(
                "frame {}: value {} is {}, which is not {A_BIT}",
                index / design.k() + 1,
                index % design.k() + 1,
                bits[index]
            );
        }
        for (payload, codeword) in bits.chunks(design.k()).zip(codewords.chunks_mut(design.n())) {
            codeword
                .copy_from_slice(&design.encode(&payload.iter().map(|&bit| bit as u8).collect::<Vec<_>>())?);
        }
        Ok(())
    }

    /// Decodes whole frames. `scale` and `threads` are given as the flags' text, and `soft` gets a value for each LLR.
    /// `goes_on` is asked several times a second; if it says no, the result is an error.
    pub fn decode(
        &self,
        llrs: &[impl Llr],
        scale: &str,
        threads: &Option<String>,
        soft: Option<&mut [f32]>,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<Vec<Outcome>> {
        let (row, _, decoder) = self.code.as_ref().map_err(Error::clone)?;
        let mut batch = Batch::new(decoder, value::threads(threads)?.unwrap_or(0))?;
        batch.timing = decoder.kind.is_core().then(|| &self.core.schedule().plans[*row].timing);
        let on_tick = || if goes_on() { Ok(()) } else { Err(Error::failure("interrupted")) };
        batch.array(llrs, value::llr_scale(scale)?, soft, on_tick)
    }

    /// What looks wrong in the first frames of `llrs`, which [`Self::decode`] has turned into `outcomes`. Frames that
    /// merely fail draw no warning, since the outcomes tell of them.
    pub fn warnings(&self, llrs: &[impl Llr], scale: &str, outcomes: &[Outcome]) -> Result<Vec<String>> {
        let (.., Decoder { design, .. }) = self.code.as_ref().map_err(Error::clone)?;
        let llrs: Vec<f64> =
            llrs.iter().take(diagnosis::SAMPLE * design.n()).map(|&llr| llr.into()).collect();
        let doubt =
            || diagnosis::values::doubt(&llrs, None).unwrap_or_else(|evident| Some(evident.to_string()));
        if let Some(doubt) = diagnosis::values::wrapped_signs(&llrs).or_else(doubt) {
            return Ok(vec![doubt]);
        }
        let mut warnings = Vec::from_iter(diagnosis::wrong_scale(design, &llrs, value::llr_scale(scale)?)?);
        let decoded = outcomes.iter().take(diagnosis::SAMPLE).map(|outcome| &outcome.decoded);
        if diagnosis::may_be_misread(&llrs, decoded) {
            warnings.extend(diagnosis::wrong_reading(design, &llrs)?);
        }
        Ok(warnings)
    }

    /// Writes the whole core, or its encoder.
    pub fn emit(&self, folder: &Path, is_encoder: bool) -> (Result<()>, Remarks) {
        messages::collected(|| {
            let mut table = self.core.table.clone();
            if let Ok(decoder) = self.core.decoder.resolve(&table.rows[0])
                && decoder.kind != Kind::Scanl
            {
                refuse!("--decoder {} exists in the model alone; a core is scanl", decoder.kind);
            }
            table.limits().format.core_widths()?;
            if is_encoder {
                table = table.into_encoder(false)?;
            }
            emit::write(&table, &Schedule::new(&table), Budgets::default(), folder).map(drop)
        })
    }
}

impl Core {
    fn schedule(&self) -> &Schedule {
        self.schedule.get_or_init(|| Schedule::new(&self.table))
    }

    fn code(&self, row: Option<usize>, rnti: Option<u16>) -> Result<(usize, Design, Decoder)> {
        let mut design = self.table.design(row)?;
        if let Some(rnti) = rnti {
            design = design.with_rnti(rnti)?;
        }
        let decoder = self.decoder.resolve(&design)?;
        Ok((row.unwrap_or(0), design, decoder))
    }
}

fn without_usage(error: clap::Error) -> Error {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").split("\nUsage:").next().unwrap_or_default();
    Error::input(cause.split_whitespace().collect::<Vec<_>>().join(" "))
}
