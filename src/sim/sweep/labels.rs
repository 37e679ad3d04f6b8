//! The names by which the curves of a sweep are told apart.

use itertools::Itertools;

use super::{Curve, LOW_LATENCY, PARAMETERS, Subject};
use crate::model::decoder::Kind;

/// The flags from whose values others follow. They are the first choice for a short name.
const CAUSES: [&str; 14] =
    ["channel", "nr", "E", "N", "K", "crc", "preset", "q", "L", "T", "retries", "P", "effort", "interleave"];

/// Each curve's decoder, with all parameters in which the curves differ.
pub fn full(curves: &[Curve]) -> Vec<String> {
    let shown = |curve: &Curve, name: &str| {
        let repeats_q = name == "qc" && curve.subject.get("qc") == curve.subject.get("q");
        let trivial = ["L", "T"].contains(&name)
            && !curve.subject.get("decoder").starts_with("scan")
            && curve.subject.get(name) == "1";
        Some(curve.subject.get(name).to_owned()).filter(|value| !value.is_empty() && !repeats_q && !trivial)
    };
    let varies = |name: &&str| {
        let values = curves.iter().map(|curve| curve.subject.get(name));
        !values.filter(|value| !value.is_empty()).all_equal()
    };
    let varying = PARAMETERS[1..].iter().copied().chain([LOW_LATENCY]).filter(varies).collect_vec();
    let label = |curve: &Curve| {
        let parts = varying.iter().filter_map(|name| Some(format!(" {name}={}", shown(curve, name)?)));
        format!("{}{}", curve.subject.get("decoder"), parts.format("")).replace(char::is_control, " ")
    };
    curves.iter().map(label).collect()
}

/// Each curve's decoder, with enough parameters to tell it from the others.
///
/// A decoder's strength matters to whoever compares it. So a label names each part of that in which the curves differ, and
/// all of it if they have several decoders.
pub fn short<'a>(curves: impl IntoIterator<Item = &'a Curve>) -> Vec<String> {
    let subjects = curves.into_iter().map(|curve| &curve.subject).collect_vec();
    let varies = |name: &str| !subjects.iter().map(|subject| word(subject, name)).all_equal();
    let label = |own: &&Subject| {
        let mut alike =
            subjects.iter().filter(|other| other.get("decoder") == own.get("decoder")).collect_vec();
        let mut words = vec![own.get("decoder").to_owned()];
        for name in CAUSES.into_iter().chain(PARAMETERS).chain([LOW_LATENCY]).unique() {
            let (count, own_word) = (alike.len(), word(own, name));
            alike.retain(|other| word(other, name) == own_word);
            let shows_strength = is_strength(own, name) && (varies(name) || varies("decoder"));
            words.extend(own_word.filter(|_| alike.len() < count || shows_strength));
        }
        words.join(" ").replace(char::is_control, " ")
    };
    subjects.iter().map(label).collect()
}

/// Whether a parameter sets how hard the decoder of `subject` tries.
fn is_strength(subject: &Subject, name: &str) -> bool {
    subject.kind().is_some_and(|kind| match name {
        "preset" => kind.is_core() || kind == Kind::ScanlBound,
        "L" => kind.permutes() || matches!(kind, Kind::Scl | Kind::SoScl),
        "T" => kind.iterates(),
        "retries" => subject.get(name) != "0",
        _ => false,
    })
}

/// Every word that a label of `subject` could have.
pub fn words(subject: &Subject) -> Vec<String> {
    let others =
        CAUSES.into_iter().chain(PARAMETERS).chain([LOW_LATENCY]).filter_map(|name| word(subject, name));
    others.chain([subject.get("decoder").to_owned()]).collect()
}

/// A parameter as a label has it, if it applies.
fn word(subject: &Subject, name: &str) -> Option<String> {
    match (name, subject.get(name), subject.get("nr").is_empty()) {
        ("preset", ..) => subject.preset.map(|preset| preset.to_string()),
        (_, "", _) | ("N", _, false) => None,
        ("K", value, false) => Some(format!("A={value}")),
        ("nr" | "channel", value, _) => Some(value.to_owned()),
        (_, value, _) => Some(format!("{name}={value}")),
    }
}

/// One name for all `labels`: `scanl P=8` and `scanl P=16` give `scanl P=8,16`. Of many values it has the ends.
pub fn merged(labels: &[&str]) -> String {
    let split = labels.iter().map(|label| label.split(' ').collect_vec()).collect_vec();
    let merged_word = |place: usize| {
        let words = split.iter().map(|words| words[place]).unique().collect_vec();
        if let [word] = words[..] {
            return Some(word.to_owned());
        }
        let (name, _) = words[0].split_once('=')?;
        let values: Option<Vec<_>> =
            words.iter().map(|word| word.strip_prefix(name)?.strip_prefix('=')).collect();
        Some(match &values?[..] {
            [first, _, _, .., last] => format!("{name}={first}…{last}"),
            few => format!("{name}={}", few.join(",")),
        })
    };
    let length = split.iter().map(Vec::len).all_equal_value().ok();
    let words: Option<Vec<_>> = length.and_then(|length| (0..length).map(merged_word).collect());
    words.map_or_else(|| labels.join(" = "), |words| words.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_merge_by_their_values_or_else_stand_side_by_side() {
        assert_eq!(merged(&["scanl q=6 P=8", "scanl q=6 P=16"]), "scanl q=6 P=8,16");
        assert_eq!(merged(&["P=1", "P=2", "P=4", "P=8"]), "P=1…8");
        assert_eq!(merged(&["scanl L=1", "scan"]), "scanl L=1 = scan");
        assert_eq!(merged(&["our core", "their core"]), "our core = their core");
    }
}
