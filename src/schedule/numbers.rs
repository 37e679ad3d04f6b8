//! The numbers of a descriptor that differ among codes of one shape.
//!
//! A table holds them in ROM. A core for any code calculates them, so each has a formula too.

use super::{capacity::Capacity, descriptor::Descriptor};
use crate::{
    code::nr::{Chain, first_usable},
    design::{
        agc::{GAIN_FRACTION_BITS, LOG_STEPS},
        any::Derived,
        evidence::{Levels, entry_of},
        formula::{FRACTION_BITS, Term},
        limit,
        retries::{ERASURES, needed_positions},
    },
};

/// Declares the numbers. Each has a name for the Verilog.
macro_rules! numbers {
    ($($(#[$doc:meta])* $number:ident = $name:literal,)*) => {
        /// The sizes that are sent count in runs.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Number {
            $($(#[$doc])* $number,)*
        }

        impl Number {
            pub const ALL: &[Self] = &[$(Self::$number),*];

            pub fn name(self) -> &'static str {
                [$(concat!("NUMBER_", $name)),*][self as usize]
            }
        }
    };
}

numbers! {
    Shape = "SHAPE",
    /// The code stands in for another.
    IsError = "IS_ERROR",
    /// Of a frame on the input stream.
    LastBeat = "LAST_BEAT",
    Sent = "SENT",
    /// Of a frame on a rate-matched output, with those that pad its last beat.
    LastRun = "LAST_RUN",
    Side = "SIDE",
    FirstPlace = "FIRST_PLACE",
    Shortens = "SHORTENS",
    FirstUsable = "FIRST_USABLE",
    /// The last bit of each part of the [list](super::listing).
    LastPayload = "LAST_PAYLOAD",
    LastCovered = "LAST_COVERED",
    LastMessage = "LAST_MESSAGE",
    LastUnfrozen = "LAST_UNFROZEN",
    HasLightCheck = "HAS_LIGHT_CHECK",
    LastLap = "LAST_LAP",
    /// The first place, negated.
    FirstOffset = "FIRST_OFFSET",
    /// What the shortened positions would add to a frame's magnitude, negated.
    StartingSum = "STARTING_SUM",
    GainExponent = "GAIN_EXPONENT",
    /// K bits of evidence, and what the shortened positions would add to a frame's.
    NeededEvidence = "NEEDED_EVIDENCE",
    /// The positions that must not be zero, with the shortened ones.
    NeededPositions = "NEEDED_POSITIONS",
}

impl Number {
    /// Those that the choice of the unfrozen positions needs.
    pub const OF_CHOICE: [Self; 8] = [
        Self::Shape,
        Self::Sent,
        Self::FirstPlace,
        Self::Shortens,
        Self::FirstUsable,
        Self::LastMessage,
        Self::LastUnfrozen,
        Self::HasLightCheck,
    ];

    /// Those that a core for any code calculates. They are listed so that each kind of core needs only the first ones.
    pub fn calculated(core: &Capacity) -> &'static [Self] {
        let last = match (core.is_encoder, core.has_retries()) {
            (true, _) => Self::HasLightCheck,
            (false, false) => Self::GainExponent,
            (false, true) => Self::NeededPositions,
        };
        &Self::ALL[..=last as usize]
    }

    /// The bit of a calculated word from which it holds the number. A large number takes the fraction's bits too.
    pub fn lowest_bit(self) -> usize {
        if matches!(self, Self::StartingSum | Self::NeededEvidence) { 0 } else { FRACTION_BITS }
    }

    /// Its value in two's complement, for a code that is no stand-in.
    pub fn of(self, own: &Descriptor, core: &Capacity) -> usize {
        let (code, matching, runs) = (&own.code, own.code.matching, core.runs);
        let shortened = if matching.shortens { matching.length - matching.sent } else { 0 };
        match self {
            Self::Shape => own.label,
            Self::IsError => 0,
            Self::LastBeat => own.input_beats - 1,
            Self::Sent => runs.sent(code),
            Self::LastRun => runs.streamed(code) - 1,
            Self::Side => matching.triangle.unwrap_or(1),
            Self::FirstPlace => matching.first_place / runs.lanes,
            Self::Shortens => matching.shortens.into(),
            Self::FirstUsable => first_usable(matching),
            Self::LastPayload => code.payload_bits - 1,
            Self::LastCovered => code.covered_bits() - 1,
            Self::LastMessage => code.message.len() - 1,
            Self::LastUnfrozen => code.unfrozen.len() - 1,
            Self::HasLightCheck => own.chain.is_some_and(Chain::has_light_check).into(),
            Self::LastLap => matching.laps() - 1,
            Self::FirstOffset => (matching.first_place / runs.lanes).wrapping_neg(),
            Self::StartingSum => (shortened * limit(core.qc) as usize).wrapping_neg(),
            Self::GainExponent => own.gain_exponent,
            Self::NeededEvidence => {
                code.unfrozen.len() * own.retries.levels.fine_bit()
                    + shortened * full_entry(own.retries.levels, core)
            }
            Self::NeededPositions if own.retries.limit == 0 => 0,
            Self::NeededPositions => needed_positions(code) + shortened,
        }
    }

    /// Its formula. The bits below the [lowest](Self::lowest_bit) do not count, so it is rounded down. A run is one value.
    pub fn formula<'a>(self, own: &Derived<'a>, levels: Levels, core: &Capacity) -> Term<'a> {
        let shortened = own.shortens * (own.length - own.sent);
        let in_fraction = |number: usize| libm::ldexp(number as f64, -(FRACTION_BITS as i32));
        let last_beat = |values: Term<'a>, lanes: usize| ((values - 1.0) / lanes).floor();
        let pace = core.runs.pace;
        match self {
            Self::Shape => own.shape,
            Self::IsError => own.is_error,
            Self::LastBeat => last_beat(if core.is_encoder { own.payload } else { own.sent }, pace),
            Self::Sent => own.sent,
            Self::LastRun => last_beat(own.sent, pace) * pace + (pace - 1),
            Self::Side => own.side,
            Self::FirstPlace => own.first_place,
            Self::Shortens => own.shortens,
            Self::FirstUsable => own.first_usable,
            Self::LastPayload => own.payload - 1.0,
            Self::LastCovered => own.covered - 1.0,
            Self::LastMessage => own.message - 1.0,
            Self::LastUnfrozen => own.unfrozen - 1.0,
            Self::HasLightCheck => own.has_light_check,
            Self::LastLap => (own.sent - 1.0) * (1.0 / own.length),
            Self::FirstOffset => 0.0 - own.first_place,
            Self::StartingSum => shortened * -in_fraction(limit(core.qc) as usize),
            Self::GainExponent => own.wanted_log + LOG_STEPS * GAIN_FRACTION_BITS,
            Self::NeededEvidence => {
                own.unfrozen * in_fraction(levels.fine_bit())
                    + shortened * in_fraction(full_entry(levels, core))
            }
            Self::NeededPositions => own.unfrozen - ERASURES + shortened,
        }
    }
}

/// The evidence of a position at full scale.
fn full_entry(levels: Levels, core: &Capacity) -> usize {
    levels.table()[entry_of((limit(core.qc) >> core.cost_shift).into())]
}
