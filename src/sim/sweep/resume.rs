//! A stored curve goes on with the design that it began with, even where its flags now give a slightly different one.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Curve, Subject, Sweep};
use crate::{
    design::{
        options::{Preset, SoftRule},
        scale::Quantiser,
        tuned, with_former_graphs,
    },
    model::decoder::Kind,
    sim::simulator::Trial,
};

/// The parameters whose defaults have changed.
const CHANGED: [&str; 5] = ["correct", "margin", "perms", "interleave", "queue"];

/// Makes each of `trials` that stands for a curve of the `stored` sweep the very design of that curve. Returns whether
/// one of them got a former default.
///
/// One trial stands for two curves that differ only in `--low-latency`. The second then gets a trial behind all others.
pub fn restore(trials: &mut Vec<Trial>, stored: &Sweep) -> bool {
    let given = trials.clone();
    let subjects = given.iter().map(Subject::new).collect_vec();
    let is_named = |curve: &&Curve| subjects.iter().any(|subject| subject.is_same(&curve.subject));
    let new = subjects.iter().positions(|subject| stored.curve_of(subject).is_none()).collect_vec();
    let (mut has_former_default, mut replaced) = (false, BTreeSet::new());
    for curve in stored.curves.iter().filter(|curve| !is_named(curve)) {
        let differences = |index: usize| subjects[index].differences(&curve.subject);
        let close =
            new.iter().copied().filter(|&index| differences(index).all(|name| CHANGED.contains(&name)));
        let mut nearest_first = close.sorted_by_key(|&index| differences(index).count());
        let found = nearest_first.find_map(|index| Some((index, restored(&given[index], &given, curve)?)));
        let Some((index, (trial, is_former))) = found else { continue };
        has_former_default |= is_former;
        if replaced.insert(index) {
            trials[index] = trial;
        } else {
            trials.push(trial);
        }
    }
    has_former_default
}

/// `trial`, which is one of `all`, as the design of `curve`, and whether that takes a former default. `None` if the trial
/// does not stand for that curve.
fn restored(trial: &Trial, all: &[Trial], curve: &Curve) -> Option<(Trial, bool)> {
    let present = Trial { low_latency: curve.subject.low_latency(), ..trial.clone() };
    let former = with_former_defaults(&with_former_frames(&present, &curve.subject), curve);
    let variants = all.iter().map(|other| with_ignored_flags_of(&former, other));
    let is_stored = |trial: &Trial| Subject::new(trial).is_same(&curve.subject);
    let found = std::iter::once(former.clone()).chain(variants).find(is_stored)?;
    Some((found, !Subject::new(&former).is_same(&Subject::new(&present))))
}

/// A core that had `--low-latency` also had other defaults of `--interleave` and `--queue`.
fn with_former_frames(trial: &Trial, stored: &Subject) -> Trial {
    let mut trial = trial.clone();
    let design = &mut trial.decoder.design;
    if stored.low_latency().is_some() {
        let of_preset = if matches!(design.preset, Preset::Paper | Preset::Fast) { 1 } else { 2 };
        let contexts = design.wanted_frames.contexts.unwrap_or(of_preset);
        let usual_queue = if contexts > 1 { 4 * contexts.next_power_of_two() } else { 2 };
        design.limits.contexts = contexts;
        design.limits.queue = design.wanted_frames.queue.unwrap_or(usual_queue);
    }
    trial
}

/// Only a default gives way, and only to the former default.
fn with_former_defaults(trial: &Trial, Curve { subject, former, .. }: &Curve) -> Trial {
    let mut trial = trial.clone();
    let Some(former) = former.filter(|former| former.obstacle().is_none()) else { return trial };
    let design = &mut trial.decoder.design;
    if let Some(former) = with_former_graphs(design, subject.get("perms")) {
        *design = former;
    }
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
    trial
}

/// A baseline's fingerprint covers flags that it ignores. It has the first value of each one's list, so `--P 8,16` gives
/// SC another fingerprint than `--P 16`.
fn with_ignored_flags_of(trial: &Trial, other: &Trial) -> Trial {
    let (mut trial, other) = (trial.clone(), &other.decoder.design);
    let (kind, design) = (trial.decoder.kind, &mut trial.decoder.design);
    if kind.is_core() {
        return trial;
    }
    design.limits.elements = other.limits.elements;
    design.limits.io_lanes = other.limits.io_lanes;
    design.limits.soft_out = other.limits.soft_out;
    if kind != Kind::ScanlBound {
        design.max_iterations = other.max_iterations;
    }
    trial
}
