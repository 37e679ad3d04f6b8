//! Golden vectors: input frames, with all that the model and the cycle model predict for them.

use std::ops::RangeInclusive;

use rand::Rng;
use serde_json::{Value, json};

use super::channel::{Channel, Quantiser, frame_rng};
use crate::{design::Design, error::Result, schedule::Timing};

pub const MAX_FRAMES: usize = 100_000_000;

/// The LLRs, the bits, the soft values, and the status: winner, iterations, converged, crc_ok, cycles.
pub type Frame = [Vec<i32>; 4];

/// The values that fit a lane of the streams.
pub fn lane_range(design: &Design) -> RangeInclusive<i32> {
    let half = 1 << (design.stream_bits() - 1);
    -half..=half - 1
}

/// The beats of the spare frame that are not all zero, and so the place of its early `tlast`.
pub fn short_beats(design: &Design) -> usize {
    (design.n() / design.io_lanes * 7 / 8).max(1)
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

/// Frames of LLRs.
pub type Inputs<'a> = Box<dyn Iterator<Item = Result<Vec<f64>>> + 'a>;
type Opener = Box<dyn Fn(&Design) -> Result<Inputs<'static>> + Sync>;

/// Where the input frames come from.
pub enum Source {
    /// Several noise levels, and corner frames.
    Mixed,
    /// One noise level, as Eb/N0 in dB.
    Noise(f64),
    /// A user's LLRs: how the manifest describes them, and what opens them for a design.
    File(Value, Opener),
}

/// How a set of vectors is made.
pub struct Recipe {
    pub source: Source,
    /// `None` is one round of the mix, or all of a file.
    pub frames: Option<usize>,
    pub seed: u64,
    pub quantiser: Quantiser,
}

impl Recipe {
    /// Each frame is made as it is asked for.
    pub fn frames<'a>(
        &'a self,
        design: &'a Design,
        timing: &'a Timing,
    ) -> Result<impl Iterator<Item = Result<Frame>> + 'a> {
        let simulated = |pattern: Vec<Stimulus>| {
            let stimuli = pattern.into_iter().cycle().take(self.frames.unwrap_or(MIX.len()));
            Box::new(stimuli.zip(0..).map(move |(stimulus, index)| Ok(self.input(design, stimulus, index))))
        };
        let inputs: Inputs = match &self.source {
            Source::Mixed => simulated(MIX.to_vec()),
            Source::Noise(ebn0) => simulated(vec![Stimulus::Noisy(*ebn0)]),
            Source::File(_, open) => Box::new(open(design)?.take(self.frames.unwrap_or(MAX_FRAMES))),
        };
        Ok(inputs.map(|llr| predict(design, timing, &llr?)))
    }

    /// The frame that the benches disturb.
    pub fn spare(&self, design: &Design, timing: &Timing) -> Result<Frame> {
        let mut llr = self.input(design, Stimulus::Noisy(SPARE_EBN0), u64::MAX);
        llr[short_beats(design) * design.io_lanes..].fill(0.0);
        predict(design, timing, &llr)
    }

    fn input(&self, design: &Design, stimulus: Stimulus, index: u64) -> Vec<f64> {
        let mut rng = frame_rng(self.seed, index);
        let lane = lane_range(design);
        let range = match stimulus {
            Stimulus::Noisy(ebn0) => return Channel::new(design, ebn0, self.quantiser).transmit(&mut rng).1,
            Stimulus::Zero => 0..=0,
            Stimulus::MostNegative => *lane.start()..=*lane.start(),
            Stimulus::FullScale => lane,
            Stimulus::Ties => -1..=1,
        };
        (0..design.n()).map(|_| rng.random_range(range.clone()).into()).collect()
    }

    /// For the manifest.
    pub fn describe(&self) -> Value {
        let mut made_by = match &self.source {
            Source::Mixed => json!({"source": "mixed"}),
            Source::Noise(ebn0) => json!({"source": "noise", "ebn0_db": ebn0}),
            Source::File(description, _) => description.clone(),
        };
        made_by["seed"] = self.seed.into();
        match self.quantiser {
            Quantiser::Automatic => {}
            Quantiser::Gain(gain) => made_by["gain"] = gain.into(),
            Quantiser::Fraction(bits) => made_by["frac"] = bits.into(),
        }
        made_by
    }
}

/// The LLRs are only fitted to the stream's lanes, so that the core's own clamp is tested.
fn predict(design: &Design, timing: &Timing, llr: &[f64]) -> Result<Frame> {
    let lane = lane_range(design);
    let decoded = design.decode(llr)?;
    let status = decoded.status(timing).to_vec();
    Ok([
        llr.iter().map(|value| (value.round() as i32).clamp(*lane.start(), *lane.end())).collect(),
        decoded.bits.into_iter().map(i32::from).collect(),
        decoded.soft.into_iter().map(|value| value as i32).collect(),
        status,
    ])
}

/// The first two frames of the mix, and the spare frame: enough for a quick simulation.
pub fn sample(design: &Design, timing: &Timing) -> Result<(Vec<Frame>, Frame)> {
    let recipe = Recipe { source: Source::Mixed, frames: None, seed: 1, quantiser: Quantiser::Automatic };
    let frames = (0..2).map(|index| predict(design, timing, &recipe.input(design, MIX[index], index as u64)));
    Ok((frames.collect::<Result<_>>()?, recipe.spare(design, timing)?))
}
