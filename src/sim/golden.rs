//! Golden vectors: input frames, with all that the model and the cycle model predict for them.

use std::ops::RangeInclusive;

use itertools::Itertools;
use rand::{Rng, seq::SliceRandom};
use serde_json::{Value, json};

use super::{
    channel::{Channel, frame_rng},
    core_timing::{CodeTiming, CoreTiming},
};
use crate::{
    design::{
        Design,
        scale::Quantiser,
        table::{MAX_ROWS, Table},
    },
    error::{Result, refuse},
};

pub const MAX_FRAMES: usize = 100_000_000;

/// One frame on a core's ports.
pub struct Frame {
    pub tag: Tag,
    /// LLRs, or an encoder's payload.
    pub input: Vec<i32>,
    pub bits: Vec<i32>,
    pub soft: Vec<i32>,
    /// The winner, the iterations, converged, the CRC pass, and the latency.
    pub status: [i32; 5],
}

/// What a frame tells a table's core.
#[derive(Clone, Copy, Default)]
pub struct Tag {
    pub index: usize,
    pub rnti: u16,
}

impl Tag {
    pub fn is_past(self, table: &Table) -> bool {
        self.index >= table.rows.len()
    }

    /// The row that the core takes.
    pub fn row(self, table: &Table) -> usize {
        if self.is_past(table) { 0 } else { self.index }
    }

    /// The design of one frame on the ports.
    pub fn design(self, table: &Table) -> Design {
        let mut design = table.rows[self.row(table)].segment();
        if table.is_tagged() {
            design.code.rnti = design.code.rnti.and(Some(self.rnti));
        }
        design
    }
}

/// The values that fit a lane of the input stream.
pub fn lane_range(table: &Table) -> RangeInclusive<i32> {
    let half = 1 << (table.limits().stream_bits() - 1);
    if table.is_encoder { 0..=1 } else { -half..=half - 1 }
}

/// The spare frame has the code with the longest input.
fn spare_row(table: &Table) -> usize {
    table.rows.iter().position_max_by_key(|row| table.input_beats(row)).unwrap_or(0)
}

/// The beats of the spare frame that are not all zero, and so the place of its early `tlast`.
pub fn short_beats(table: &Table) -> usize {
    (table.input_beats(&table.rows[spare_row(table)]) * 7 / 8).max(1)
}

#[derive(Clone, Copy)]
enum Stimulus {
    /// A codeword at this Eb/N0.
    Noisy(f64),
    Zero,
    MostNegative,
    FullScale,
    Ties,
}

/// The frames of a mixed set, repeated as needed. The benches replay the first often, so it is a quick one.
const MIX: [Stimulus; 12] = {
    use Stimulus::*;
    [
        Noisy(5.0),
        Noisy(2.0),
        Zero,
        MostNegative,
        FullScale,
        Ties,
        Noisy(0.0),
        Noisy(1.0),
        Noisy(1.5),
        Noisy(2.5),
        Noisy(3.0),
        Noisy(4.0),
    ]
};
const SPARE_EBN0: f64 = 8.0;

/// Frames of LLRs, or of payload bits.
pub type Inputs<'a> = Box<dyn Iterator<Item = Result<Vec<f64>>> + 'a>;
type Opener = Box<dyn Fn(&Design, bool) -> Result<Inputs<'static>> + Sync>;

/// Where the input frames come from.
pub enum Source {
    /// Several noise levels, and corner frames.
    Mixed,
    /// One noise level, as Eb/N0 in dB.
    Noise(f64),
    /// A user's frames: how the manifest describes them, and what opens them for a design, or for its encoder.
    File(Value, Opener),
}

/// How a set of vectors is made.
pub struct Recipe {
    pub source: Source,
    /// `None` is all of a file. Otherwise it is one round of the mix, and at least two frames for each row.
    pub frames: Option<usize>,
    pub seed: u64,
    pub quantiser: Quantiser,
    /// The row and the RNTI of every frame. Without them a table's frames get all rows, and random RNTIs.
    pub code: Option<usize>,
    pub rnti: Option<u16>,
}

impl Recipe {
    /// Each frame is made as it is asked for.
    pub fn frames<'a>(
        &'a self,
        table: &'a Table,
        timing: &'a CoreTiming,
    ) -> Result<Box<dyn Iterator<Item = Result<Frame>> + 'a>> {
        if self.code.is_some() {
            table.design(self.code)?;
        }
        if self.rnti.is_some() && table.tag_fields().len() < 2 {
            refuse!(
                "--rnti is for a table with a downlink code; a single code gets it from `hwgen emit`: drop it"
            );
        }
        let pattern = match &self.source {
            Source::Mixed => MIX.to_vec(),
            Source::Noise(ebn0) => vec![Stimulus::Noisy(*ebn0)],
            Source::File(_, open) => {
                let design = table.design(self.code)?;
                let tag = Tag { index: self.code.unwrap_or(0), rnti: self.rnti.unwrap_or(0) };
                let design = if table.is_tagged() { design.with_rnti(tag.rnti)? } else { design };
                let inputs = open(&design, table.is_encoder)?.take(self.frames.unwrap_or(MAX_FRAMES));
                let segments = inputs.map_ok(move |input| segments(table, &design, input)).flatten_ok();
                return Ok(Box::new(segments.map(move |input| predict(table, timing, tag, &input?))));
            }
        };
        let count = self.frames.unwrap_or(MIX.len().max(2 * self.indices(table).len()));
        let stimuli = pattern.into_iter().cycle().take(count).zip(0..);
        Ok(Box::new(stimuli.map(move |(stimulus, number)| {
            let tag = self.tag(table, number);
            predict(table, timing, tag, &self.input(table, tag, stimulus, number))
        })))
    }

    /// The frame that the benches disturb.
    pub fn spare(&self, table: &Table, timing: &CoreTiming) -> Result<Frame> {
        let tag = Tag { index: spare_row(table), ..self.tag(table, u64::MAX) };
        let mut input = self.input(table, tag, Stimulus::Noisy(SPARE_EBN0), u64::MAX);
        input.iter_mut().skip(short_beats(table) * table.input_lanes().0).for_each(|value| *value = 0.0);
        predict(table, timing, tag, &input)
    }

    /// The indices that the frames name. The mix also has one past the table.
    fn indices(&self, table: &Table) -> Vec<usize> {
        let errs = table.is_tagged() && matches!(self.source, Source::Mixed);
        match self.code {
            Some(code) => vec![code],
            None => (0..(table.rows.len() + usize::from(errs)).min(MAX_ROWS)).collect(),
        }
    }

    /// Each round of frames names every index once, in an order of its own.
    fn tag(&self, table: &Table, number: u64) -> Tag {
        let mut indices = self.indices(table);
        let (round, place) = (number / indices.len() as u64, number % indices.len() as u64);
        indices.shuffle(&mut frame_rng(!self.seed, round));
        let mut rng = frame_rng(self.seed.rotate_left(32) ^ 1 << 63, number);
        let rnti = if table.tag_fields().len() > 1 { self.rnti.unwrap_or(rng.random()) } else { 0 };
        let tag = Tag { index: indices[place as usize], rnti };
        if tag.is_past(table) && round % 2 == 1 {
            Tag { index: rng.random_range(tag.index..MAX_ROWS), rnti }
        } else {
            tag
        }
    }

    fn input(&self, table: &Table, tag: Tag, stimulus: Stimulus, number: u64) -> Vec<f64> {
        let (mut rng, design) = (frame_rng(self.seed, number), tag.design(table));
        let lane = lane_range(table);
        let range = match (stimulus, table.is_encoder) {
            (Stimulus::Zero, _) => 0..=0,
            (Stimulus::MostNegative, true) => 1..=1,
            (Stimulus::FullScale, _) | (_, true) => lane,
            (Stimulus::Noisy(ebn0), _) => {
                return Channel::new(&design.with_quantiser(self.quantiser), ebn0).transmit(&mut rng).1;
            }
            (Stimulus::MostNegative, _) => *lane.start()..=*lane.start(),
            (Stimulus::Ties, _) => -1..=1,
        };
        (0..table.frame_sizes(&design).0).map(|_| rng.random_range(range.clone()).into()).collect()
    }

    /// For the manifest.
    pub fn describe(&self) -> Value {
        let mut made_by = match &self.source {
            Source::Mixed => json!({"source": "mixed"}),
            Source::Noise(ebn0) => json!({"source": "noise", "ebn0_db": ebn0}),
            Source::File(description, _) => description.clone(),
        };
        made_by["seed"] = self.seed.into();
        self.code.inspect(|&code| made_by["code"] = code.into());
        self.rnti.inspect(|&rnti| made_by["rnti"] = rnti.into());
        match self.quantiser {
            Quantiser::Automatic => {}
            Quantiser::Gain(gain) => made_by["gain"] = gain.into(),
            Quantiser::Fraction(bits) => made_by["frac"] = bits.into(),
        }
        made_by
    }
}

/// A user's frame, as the frames that it is on the ports.
fn segments(table: &Table, design: &Design, mut input: Vec<f64>) -> Vec<Vec<f64>> {
    if let Some(chain) = design.chain.filter(|_| table.is_encoder) {
        input.splice(0..0, vec![0.0; chain.leading_zeros()]);
    }
    input.chunks_exact(table.frame_sizes(design).0).map(Vec::from).collect()
}

/// LLRs are only fitted to the stream's lanes, so that the core's own clamp is tested.
fn predict(table: &Table, timing: &CoreTiming, tag: Tag, values: &[f64]) -> Result<Frame> {
    let (lane, design) = (lane_range(table), tag.design(table));
    let input: Vec<i32> =
        values.iter().map(|value| (value.round() as i32).clamp(*lane.start(), *lane.end())).collect();
    let numbers = |bits: Vec<u8>| bits.into_iter().map(i32::from).collect();
    let timing = match timing.code(tag.row(table)) {
        CodeTiming::Decoder(timing) => timing,
        &CodeTiming::Encoder { latency } => {
            let bits = numbers(design.encode(&input.iter().map(|&bit| bit as u8).collect_vec())?);
            return Ok(Frame { tag, input, bits, soft: Vec::new(), status: [0, 0, 0, 0, latency as i32] });
        }
    };
    let mut decoded = design.decode(values)?;
    decoded.crc_ok = decoded.crc_ok.filter(|_| !tag.is_past(table));
    let status = decoded.status(timing.latency(&decoded.iterations, decoded.winner));
    let soft = decoded.soft.into_iter().map(|value| value as i32).collect();
    Ok(Frame { tag, input, bits: numbers(decoded.bits), soft, status })
}

/// The first two frames of the mix, and the spare frame: enough for a quick simulation.
pub fn sample(table: &Table, timing: &CoreTiming) -> Result<(Vec<Frame>, Frame)> {
    let recipe = Recipe {
        source: Source::Mixed,
        frames: Some(2),
        seed: 1,
        quantiser: Quantiser::Automatic,
        code: None,
        rnti: None,
    };
    Ok((recipe.frames(table, timing)?.try_collect()?, recipe.spare(table, timing)?))
}
