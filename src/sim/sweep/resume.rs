//! A sweep goes on as it began, even where the default scale, or the timing of the cores, is now another.

use super::{Curve, Subject, Sweep};
use crate::{
    design::{Design, options::SoftRule, scale::Quantiser, tuned},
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
        curve.former = earlier.former;
        curve.points = earlier.points;
    }
    has_other_timing
}

/// Gives `trials` the gain and the tuned levels that they had in the `stored` sweep. Returns whether any changed.
pub fn restore_scale(trials: &mut [Trial], stored: &Sweep) -> bool {
    let mut has_changed = false;
    for (trial, curve) in trials.iter_mut().zip(&stored.curves) {
        let before = Subject::new(trial);
        restore(&mut trial.decoder.design, curve);
        has_changed |= Subject::new(trial) != before;
    }
    has_changed
}

/// Only a default gives way, and only to the former default. Any other difference makes it another sweep.
fn restore(design: &mut Design, Curve { subject, former, .. }: &Curve) {
    let Some(former) = former.filter(|former| !former.has_corrected_rules) else { return };
    if design.rules.prune && design.rules.soft_rule == SoftRule::Mean {
        let (present, rules) = (tuned::rules(design), &mut design.rules);
        if former.has_default_correction && rules.correct == present.correct {
            rules.correct = subject.get("correct").parse().unwrap_or(rules.correct);
        }
        if former.has_default_margin && rules.margin == present.margin {
            rules.margin = subject.get("margin").parse().unwrap_or(rules.margin);
        }
    }
    if let Some(scale) =
        subject.scale.filter(|&scale| design.quantiser == Quantiser::Automatic && scale != design.scale())
    {
        design.quantiser = Quantiser::Stored(scale);
    }
}
