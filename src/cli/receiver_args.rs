//! The flags that put a receiver's loop around the decoder.

use itertools::{Itertools, iproduct};

use super::{
    messages::tell_notes,
    value::{list, list_with_numbers, within},
};
use crate::{
    design::scale::Quantiser,
    error::{Result, refuse},
    sim::receiver::{
        MAX_PASSES, Medium, Receiver,
        plan::{Plan, RAMP_MEMORY, RAMP_PASSES},
    },
};

const DEFAULT_PASSES: usize = 6;

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Receiver loop")]
pub struct ReceiverArgs {
    /// awgn, rayleigh, fading:BLOCKS[:PILOTS], qam:16|64|256 or hard; noise or empty:BLOCKS:PILOTS, which send nothing, so
    /// that each pass of the CRC is an error; or, in a loop, epr4, dicode, isi:TAP,TAP,… with up to 8 taps, or
    /// mimo:TXxRX:qpsk|16qam with up to 4 antennas a side and 4096 hypotheses [default: awgn]
    #[arg(long)]
    channel: Option<String>,
    #[arg(long, value_name = "COUNT", help = format!(
        "The most times that detector and decoder run on a frame: 1 to {MAX_PASSES} [default: {RAMP_PASSES}; \
         {DEFAULT_PASSES} with another --effort than ramp]"
    ))]
    passes: Option<String>,
    /// Graphs x iterations for each pass, as in 1x1/1x2/2x3, where the last entry serves all later passes; ramp; or
    /// full, for the design's L and T. A third count, as in 1x1x8, limits the retries. Only full does without frame control
    /// [default: ramp in a loop of 5 passes or more, else full]
    #[arg(long, value_name = "PLAN")]
    effort: Option<String>,
    /// Multiplies the decoder's soft output on its way back to the detector [default: 1]
    #[arg(long, value_name = "FACTOR")]
    feedback_scale: Option<String>,
    #[arg(long, value_name = "SHARE", help = format!(
        "The share of the earlier feedback that is kept: 0 to 0.99 [default: {RAMP_MEMORY} with the ramp, else 0]"
    ))]
    feedback_memory: Option<String>,
    /// When a frame leaves the loop: crc; stable, when two passes agree; converged; or genie, which knows the payload
    /// [default: crc if there is one, else stable]
    #[arg(long, value_name = "RULE")]
    stop: Option<String>,
}

/// The values of a flag's comma list, or one `None` if the flag is absent.
fn each<T>(flag: &str, text: &Option<String>, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<Option<T>>> {
    let Some(text) = text else { return Ok(vec![None]) };
    list(flag, text)?.into_iter().map(|item| parse(item).map(Some)).collect()
}

impl ReceiverArgs {
    /// Every combination. Only a core that `has_frame_control` gets the ramp without asking.
    pub fn resolve(&self, quantiser: Quantiser, has_frame_control: bool) -> Result<Vec<Receiver>> {
        let channel = self.channel.as_deref().unwrap_or("awgn");
        let media: Vec<Medium> =
            list_with_numbers("--channel", channel, "isi:")?.iter().map(|text| text.parse()).try_collect()?;
        let plans = each("--effort", &self.effort, |text| Ok((text.parse::<Plan>()?, text == "ramp")))?;
        let passes = each("--passes", &self.passes, |text| within("--passes", text, 1..=MAX_PASSES))?;
        let scales = each("--feedback-scale", &self.feedback_scale, |text| {
            within("--feedback-scale", text, 0.001..=100.0)
        })?;
        let memories = each("--feedback-memory", &self.feedback_memory, |text| {
            within("--feedback-memory", text, 0.0..=0.99)
        })?;
        let stops = each("--stop", &self.stop, str::parse)?;

        if !media.iter().any(Medium::takes_feedback) {
            self.tell_of_idle_flags(channel, plans.iter().flatten().any(|(plan, _)| plan.cut_to(1) != *plan));
        }
        if media.iter().any(Medium::has_detector) && matches!(quantiser, Quantiser::Gain(_)) {
            refuse!(
                "--gain scales a received value, but the detector of --channel {channel} gives LLRs: use --frac"
            );
        }
        let all = iproduct!(media, plans, passes, scales, memories, stops);
        let receivers = all.map(|(medium, plan, passes, scale, memory, stop)| {
            let ramp = Plan::ramp_within(passes.unwrap_or(RAMP_PASSES));
            let usual =
                ramp.filter(|_| has_frame_control && medium.takes_feedback()).map(|ramp| (ramp, true));
            let (plan, is_ramp) = plan.or(usual).unwrap_or_default();
            let (usual_passes, usual_memory) =
                if is_ramp { (RAMP_PASSES, RAMP_MEMORY) } else { (DEFAULT_PASSES, 0.0) };
            Receiver {
                medium,
                passes: passes.unwrap_or(usual_passes),
                plan,
                feedback_scale: scale.unwrap_or(1.0),
                feedback_memory: memory.unwrap_or(usual_memory) + 0.0, // −0 is 0
                stop,
            }
        });
        Ok(receivers.collect())
    }

    /// The one receiver of a command that takes no lists.
    pub fn resolve_one(&self, quantiser: Quantiser, has_frame_control: bool) -> Result<Receiver> {
        match self.resolve(quantiser, has_frame_control)?.into_iter().exactly_one() {
            Ok(receiver) => Ok(receiver),
            Err(_) => refuse!("only a sweep takes lists for the loop's flags: give each of them one value"),
        }
    }

    fn tell_of_idle_flags(&self, channel: &str, plans_later_passes: bool) {
        let flags = [
            (self.passes.is_some(), "--passes"),
            (self.feedback_scale.is_some(), "--feedback-scale"),
            (self.feedback_memory.is_some(), "--feedback-memory"),
            (self.stop.is_some(), "--stop"),
            (plans_later_passes, "--effort after its first entry"),
        ];
        let note = |(_, flag)| {
            format!("{flag} has no effect: --channel {channel} takes no feedback, so there is one pass")
        };
        tell_notes(&flags.into_iter().filter(|flag| flag.0).map(note).collect_vec());
    }
}
