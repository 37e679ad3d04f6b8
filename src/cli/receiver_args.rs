//! The flags of a sweep that put a receiver's loop around the decoder.

use itertools::{Itertools, iproduct};

use super::{
    messages::tell_notes,
    value::{list, list_with_numbers, within},
};
use crate::{
    design::scale::Quantiser,
    error::{Result, refuse},
    sim::receiver::{MAX_PASSES, Medium, Receiver},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Receiver loop")]
pub struct ReceiverArgs {
    /// awgn, epr4, dicode, isi:TAP,TAP,… with up to 8 taps, or mimo:TXxRX:qpsk|16qam with up to 4 antennas a
    /// side and 4096 hypotheses
    #[arg(long, default_value = "awgn")]
    channel: String,
    /// The most times that detector and decoder run on a frame: 1 to 32 [default: 6]
    #[arg(long, value_name = "COUNT")]
    passes: Option<String>,
    /// Multiplies the decoder's soft output on its way back to the detector [default: 1]
    #[arg(long, value_name = "FACTOR")]
    feedback_scale: Option<String>,
}

impl ReceiverArgs {
    /// Every combination.
    pub fn resolve(&self, quantiser: Quantiser) -> Result<Vec<Receiver>> {
        let media: Vec<Medium> = list_with_numbers("--channel", &self.channel, "isi:")?
            .iter()
            .map(|text| text.parse())
            .try_collect()?;
        let passes = list("--passes", self.passes.as_deref().unwrap_or("6"))?;
        let passes: Vec<_> =
            passes.iter().map(|text| within("--passes", text, 1..=MAX_PASSES)).try_collect()?;
        let scales = list("--feedback-scale", self.feedback_scale.as_deref().unwrap_or("1"))?;
        let scales: Vec<f32> =
            scales.iter().map(|text| within("--feedback-scale", text, 0.001..=100.0)).try_collect()?;

        let has_detector = media.iter().any(|medium| *medium != Medium::Awgn);
        if has_detector && matches!(quantiser, Quantiser::Gain(_)) {
            refuse!(
                "--gain scales a received value, but the detector of --channel {} gives LLRs: use --frac",
                self.channel
            );
        }
        if !has_detector && (self.passes.is_some() || self.feedback_scale.is_some()) {
            tell_notes(&[
                "--passes and --feedback-scale have no effect: --channel awgn has no detector".to_owned()
            ]);
        }
        let receiver = |(medium, passes, feedback_scale)| Receiver { medium, passes, feedback_scale };
        Ok(iproduct!(media, passes, scales).map(receiver).collect())
    }
}
