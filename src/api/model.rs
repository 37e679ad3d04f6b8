//! A core's decoder in software, for arrays of frames.

use std::{
    path::Path,
    sync::{Arc, OnceLock},
};

use super::core::Core;
use crate::{
    code::nr::NrChannel,
    design::{
        Design,
        effort::Effort,
        llr_scale::{LlrScale, Scaler},
        name::{Name, Pick},
    },
    error::{Error, Result, refuse},
    formats::{Remarks, frames::A_BIT},
    model::{
        batch::{Batch, Llr, Outcome},
        decoder::{BpLimit, Decoder, Kind},
        diagnosis,
        threads::MAX_THREADS,
    },
    schedule::Timing,
    sim::{
        frame::{Tag, segments},
        golden::{Recipe, Source},
    },
};

/// Encodes and decodes the frames of one code of a [`Core`], and predicts the cycles that they take in it.
///
/// The model of a table must first [select](Self::select) a code, and [so](Self::select_nr) must that of a core for any
/// code.
pub struct Model {
    shared: Arc<Shared>,
    /// For a table that has not been given a row, the error that says so.
    code: Result<Code>,
    pick: Pick,
    /// The RNTIs that were selected. They hold for every downlink row that is selected later.
    rntis: Option<Vec<u16>>,
}

/// What all selections of one core have in common.
struct Shared {
    core: Core,
    kind: Kind,
    bp_limit: BpLimit,
}

struct Code {
    name: Name,
    design: Design,
    decoder: Decoder,
    timing: OnceLock<Timing>,
}

impl From<Core> for Model {
    fn from(core: Core) -> Self {
        Self::with_decoder(core, Kind::Scanl, BpLimit::DEFAULT)
    }
}

impl Model {
    /// The most threads that decode a batch.
    pub const MAX_THREADS: usize = MAX_THREADS;

    pub(crate) fn with_decoder(core: Core, kind: Kind, bp_limit: BpLimit) -> Self {
        let shared = Arc::new(Shared { core, kind, bp_limit });
        Self { code: shared.code(Pick::default(), None), pick: Pick::default(), rntis: None, shared }
    }

    /// The model of another row of the table, or of other RNTIs. What is not given stays.
    pub fn select(&self, row: Option<usize>, rntis: Option<&[u16]>) -> Result<Self> {
        self.picked(Pick::row(row), rntis)
    }

    /// The same for another code of a core for any code. A and E stay only if the channel does.
    pub fn select_nr(
        &self,
        channel: Option<NrChannel>,
        a: Option<usize>,
        e: Option<usize>,
        rntis: Option<&[u16]>,
    ) -> Result<Self> {
        self.picked(Pick { row: None, channel, a, e }, rntis)
    }

    fn picked(&self, pick: Pick, rntis: Option<&[u16]>) -> Result<Self> {
        let (table, pick) = (&self.core().0.table, pick.or(self.pick));
        let kept_rntis = rntis.or(self.rntis.as_deref());
        let is_downlink = |design: &Design| design.code.rnti.is_some();
        let code = match table.name(pick) {
            // The code may follow in a later call.
            Err(error) if !pick.is_given() && table.any(is_downlink) => Err(error),
            // A new RNTI must suit the code. An earlier one waits for the next downlink code.
            name if is_downlink(&table.code(name.clone()?)) => Ok(self.shared.code(pick, kept_rntis)?),
            _ => Ok(self.shared.code(pick, rntis)?),
        };
        Ok(Self { shared: self.shared.clone(), code, pick, rntis: kept_rntis.map(Vec::from) })
    }

    /// The core with all its codes.
    pub fn core(&self) -> &Core {
        &self.shared.core
    }

    /// The selected code.
    pub fn design(&self) -> Result<&Design> {
        Ok(&self.code()?.design)
    }

    fn code(&self) -> Result<&Code> {
        self.code.as_ref().map_err(Error::clone)
    }

    /// Refuses a `--decoder` that [`Core::emit`] would not build.
    pub fn check_buildable(&self) -> Result<()> {
        match self.shared.kind {
            Kind::Scanl => Ok(()),
            other => refuse!("--decoder {other} exists in the model alone; a core is scanl"),
        }
    }

    /// Whether the decoder gives soft values.
    pub fn has_soft_output(&self) -> bool {
        self.shared.kind.has_soft_output()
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

    /// Encodes whole payloads, which follow each other in `bits`. Each value must be 0 or 1.
    pub fn encode(&self, bits: &[f64]) -> Result<Vec<u8>> {
        self.encode_for(bits, &[])
    }

    /// The same with `rntis` in place of the selected one: none, one for all payloads, or one for each.
    pub fn encode_for(&self, bits: &[f64], rntis: &[u16]) -> Result<Vec<u8>> {
        let mut design = self.design()?.clone();
        let efforts: Vec<_> =
            rntis.iter().map(|&rnti| Effort { rnti: Some(rnti), ..Effort::default() }).collect();
        design.check_efforts(&efforts, bits.len() / design.k())?;
        if let Some(index) = bits.iter().position(|&bit| bit != 0.0 && bit != 1.0) {
            refuse!(
                "frame {}: value {} is {}, which is not {A_BIT}",
                index / design.k() + 1,
                index % design.k() + 1,
                bits[index]
            );
        }
        let mut codewords = Vec::new();
        for (frame, payload) in bits.chunks(design.k()).enumerate() {
            design.code.rnti = Effort::of_frame(&efforts, frame).rnti.or(design.code.rnti);
            codewords.extend(design.encode(&payload.iter().map(|&bit| bit as u8).collect::<Vec<_>>())?);
        }
        Ok(codewords)
    }

    /// Decodes whole frames, which follow each other in `llrs`. 0 `threads` means one for each processor core.
    ///
    /// `efforts` are none, one for all frames, or one for each. `soft` gets a value for each LLR. `goes_on` is asked
    /// several times a second; if it says no, the result is an error.
    pub fn decode(
        &self,
        llrs: &[impl Llr],
        scale: LlrScale,
        efforts: &[Effort],
        threads: usize,
        soft: Option<&mut [f32]>,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<Vec<Outcome>> {
        let decoder = &self.code()?.decoder;
        if let Some(room) = soft.as_deref().map(<[f32]>::len).filter(|&room| room != llrs.len()) {
            refuse!(
                "there is room for {room} soft values, but there are {} LLRs: make them equal",
                llrs.len()
            );
        }
        if !decoder.kind.is_core() && efforts.iter().any(|effort| *effort != Effort::default()) {
            refuse!(
                "--decoder {} takes no effort or RNTI for each frame: drop it, or use scanl",
                decoder.kind
            );
        }
        let mut batch = Batch::new(decoder, threads)?;
        batch.efforts = efforts;
        batch.timing = decoder.kind.is_core().then(|| self.timing()).transpose()?;
        let on_tick = || if goes_on() { Ok(()) } else { Err(Error::failure("interrupted")) };
        batch.array(llrs, checked(scale)?, soft, on_tick)
    }

    /// The most cycles that a frame of this code takes in an idle core, if its tag has this `effort`.
    ///
    /// It includes the wait for a code that is new to a core for any code, and sums a frame's segments.
    pub fn worst_latency(&self, effort: Effort) -> Result<u64> {
        let design = self.design()?;
        self.check_buildable()?;
        design.check_efforts(&[effort], 1)?;
        Ok(design.segments() as u64 * self.timing()?.worst_case(effort))
    }

    fn timing(&self) -> Result<&Timing> {
        let (Code { name, timing, .. }, file) = (self.code()?, &self.core().0);
        Ok(timing.get_or_init(|| file.timing().of_decoder(&file.table, *name)))
    }

    /// Writes golden vectors of the core for `frames` of any of its codes, as `hwgen vectors --llr` does for one.
    ///
    /// Each frame comes with the [selection](Self::select) that gives its code and its RNTIs. Its id is its number.
    /// LLRs are scaled [as needed](LlrScale::AsNeeded). The frames of an encoder are payloads.
    pub fn write_vectors(&self, folder: impl AsRef<Path>, frames: &[(&Self, Vec<f64>)]) -> Result<Remarks> {
        self.check_buildable()?;
        if frames.is_empty() {
            refuse!("these vectors need at least one frame");
        }
        let mut tagged = Vec::new();
        for (number, (model, llrs)) in frames.iter().enumerate() {
            let on_ports = self.on_ports(model, llrs, number as u16);
            tagged.extend(on_ports.map_err(|error| error.at(format_args!("frame {}", number + 1)))?);
        }
        let (recipe, mut remarks) =
            (Recipe { source: Source::Tagged(tagged), ..Recipe::default() }, Remarks::default());
        self.core().write_recipe(&recipe, &[], folder.as_ref(), &mut remarks)?;
        Ok(remarks)
    }

    /// A frame of the code that `selection` names, as the core's ports take it.
    fn on_ports(&self, selection: &Self, llrs: &[f64], id: u16) -> Result<Vec<(Tag, Vec<f64>)>> {
        let (table, Code { name, design, .. }) = (&self.core().0.table, selection.code()?);
        if !Arc::ptr_eq(&self.shared, &selection.shared) {
            refuse!("its design is not a selection of this one: make it with `select`");
        }
        selection.check_width(llrs.len(), table.is_encoder)?;
        let values = match table.is_encoder {
            true => selection.encode(llrs).map(|_| llrs.to_vec())?,
            false => Scaler::new(design, LlrScale::AsNeeded).scaled(llrs),
        };
        let id = if table.has_frame_control() { id } else { 0 };
        let rntis = Tag::rntis_of(design.code.rntis().take(table.tag_rntis()));
        let tag = Tag { name: *name, rntis, id, effort: Effort::default() };
        if !tag
            .design(table)
            .code
            .rntis()
            .filter(|&rnti| rnti != 0)
            .eq(design.code.rntis().filter(|&rnti| rnti != 0))
        {
            refuse!("the core's tag cannot name these RNTIs: give them to the design itself, or add --rntis");
        }
        Ok(segments(table, design, values).into_iter().map(|segment| (tag, segment)).collect())
    }

    /// What looks wrong in the first frames of `llrs`, which [`Self::decode`] has turned into `outcomes`. Frames that
    /// merely fail draw no warning, since the outcomes tell of them.
    pub fn warnings(&self, llrs: &[impl Llr], scale: LlrScale, outcomes: &[Outcome]) -> Result<Vec<String>> {
        let design = &self.code()?.decoder.design;
        let llrs: Vec<f64> =
            llrs.iter().take(diagnosis::SAMPLE * design.n()).map(|&llr| llr.into()).collect();
        let doubt =
            || diagnosis::values::doubt(&llrs, None).unwrap_or_else(|evident| Some(evident.to_string()));
        if let Some(doubt) = diagnosis::values::wrapped_signs(&llrs).or_else(doubt) {
            return Ok(vec![doubt]);
        }
        let mut warnings = Vec::from_iter(diagnosis::wrong_scale(design, &llrs, checked(scale)?)?);
        let decoded = outcomes.iter().take(diagnosis::SAMPLE).map(|outcome| &outcome.decoded);
        if diagnosis::may_be_misread(&llrs, decoded) {
            warnings.extend(diagnosis::wrong_reading(design, &llrs)?);
        }
        Ok(warnings)
    }
}

impl Shared {
    fn code(&self, pick: Pick, rntis: Option<&[u16]>) -> Result<Code> {
        let mut design = self.core.0.table.design(pick)?;
        if let Some(rntis) = rntis {
            design = design.with_rntis(rntis)?;
        }
        let decoder = Decoder::new(self.kind, &design, self.bp_limit);
        Ok(Code { name: self.core.0.table.name(pick)?, design, decoder, timing: OnceLock::new() })
    }
}

fn checked(scale: LlrScale) -> Result<LlrScale> {
    match scale {
        LlrScale::Factor(factor) if !(factor.is_finite() && factor > 0.0) => {
            let factor = format!("{factor:?}").to_lowercase();
            refuse!("--llr-scale {factor} is not allowed: use a finite number above 0, or auto")
        }
        _ => Ok(scale),
    }
}
