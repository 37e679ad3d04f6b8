//! A stored curve goes on with the design that it began with, even where its flags now give a slightly different one.

use itertools::Itertools;

use super::{Curve, Subject, Sweep};
use crate::{
    design::{options::SoftRule, scale::Quantiser, tuned, with_former_graphs},
    model::decoder::Kind,
    sim::simulator::Trial,
};

/// Makes each of `trials` that stands for a curve of the `stored` sweep the very design of that curve. Returns whether
/// one of them got a former default.
pub fn restore(trials: &mut [Trial], stored: &Sweep) -> bool {
    let subjects = trials.iter().map(Subject::new).collect_vec();
    let is_named = |curve: &&Curve| subjects.iter().any(|subject| subject.is_same(&curve.subject));
    let new = subjects.iter().positions(|subject| stored.curve_of(subject).is_none()).collect_vec();
    let mut has_former_default = false;
    for curve in stored.curves.iter().filter(|curve| !is_named(curve)) {
        let is_stored = |trial: &Trial| Subject::new(trial).is_same(&curve.subject);
        let is_close = |index: &usize| {
            subjects[*index]
                .differences(&curve.subject)
                .all(|name| ["correct", "margin", "perms"].contains(&name))
        };
        for index in new.iter().copied().filter(is_close) {
            let former = with_former_defaults(&trials[index], curve);
            let variants = trials.iter().map(|other| with_ignored_flags_of(&former, other));
            let Some(found) = std::iter::once(former.clone()).chain(variants).find(is_stored) else {
                continue;
            };
            has_former_default |= !Subject::new(&former).is_same(&subjects[index]);
            trials[index] = found;
        }
    }
    has_former_default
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
