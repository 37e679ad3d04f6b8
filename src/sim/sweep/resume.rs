//! A sweep goes on as it began, even where the default scale, or the timing of the cores, is now another.

use super::{Subject, Sweep};
use crate::{
    design::{
        Design, gain,
        scale::{Quantiser, Scale},
        tuned,
    },
    sim::simulator::Trial,
};

/// Takes over what an `earlier` run of `sweep` has found. Returns whether that run counted by another timing.
pub fn restore_counts(sweep: &mut Sweep, earlier: Sweep) -> bool {
    let mut has_other_timing = false;
    for (curve, earlier) in sweep.curves.iter_mut().zip(earlier.curves) {
        has_other_timing |= curve.timing != earlier.timing;
        curve.timing = earlier.timing;
        curve.memory_bits = earlier.memory_bits;
        curve.estimated_area = earlier.estimated_area;
        curve.exit = earlier.exit;
        curve.points = earlier.points;
    }
    has_other_timing
}

/// Gives `trials` the gain and the tuned levels that they had in the `stored` sweep. Returns whether any changed.
pub fn restore_scale(trials: &mut [Trial], stored: &Sweep) -> bool {
    let mut has_changed = false;
    for (trial, curve) in trials.iter_mut().zip(&stored.curves) {
        let before = Subject::new(trial);
        restore(&mut trial.decoder.design, &curve.subject);
        has_changed |= Subject::new(trial) != before;
    }
    has_changed
}

/// Only a default gives way, and only to the former default. Any other difference makes it another sweep.
fn restore(design: &mut Design, stored: &Subject) {
    let Some(widths) = design.limits.format.widths() else { return };
    let (present, former) = (tuned::rules(design), tuned::former_rules(&design.code, widths));
    if design.rules.correct == present.correct && stored.get("correct") == former.correct.to_string() {
        design.rules.correct = former.correct;
    }
    if design.rules.margin == present.margin && stored.get("margin") == former.margin.to_string() {
        design.rules.margin = former.margin;
    }
    let gain = gain::usual(&design.code, widths.qc);
    let former_scale = Scale::Fixed { gain };
    if design.quantiser == Quantiser::Automatic
        && stored.scale == Some(former_scale)
        && design.scale() != former_scale
    {
        design.quantiser = Quantiser::Gain(gain);
    }
}
