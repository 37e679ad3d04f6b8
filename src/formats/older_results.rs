//! Brings the `results.json` of an earlier version up to the present one.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::{
    code::nr::MOST_CHECKED_BITS,
    design::without_low_latency,
    sim::sweep::{Former, LOW_LATENCY},
};

type Step = fn(&mut Map<String, Value>);

/// What each curve goes through, in this order. Each step has the first version that does not need it.
const STEPS: [(u64, Step); 9] = [
    (9, note_former_defaults),
    (2, upgrade_version_1),
    (3, upgrade_version_2),
    (4, upgrade_version_3),
    (5, upgrade_version_4),
    (6, upgrade_version_5),
    (7, upgrade_version_6),
    (9, upgrade_version_8),
    (10, retire_low_latency),
];

/// A damaged file stays damaged, for its reader to refuse.
pub fn upgrade(value: &mut Value) {
    let version = value["version"].as_u64();
    for (_, step) in STEPS.into_iter().filter(|&(first_without, _)| version < Some(first_without)) {
        curves(value).for_each(step);
    }
}

/// The curves of a stored sweep, as JSON.
fn curves(value: &mut Value) -> impl Iterator<Item = &mut Map<String, Value>> {
    value
        .get_mut("curves")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter_map(Value::as_object_mut)
}

fn parameter<'a>(curve: &'a Map<String, Value>, name: &str) -> &'a str {
    curve.get("parameters").and_then(|parameters| parameters[name].as_str()).unwrap_or_default()
}

/// Adds a parameter. It has `value` where the parameter `like` has one, and is empty elsewhere.
fn add_parameter(curve: &mut Map<String, Value>, name: &str, value: &str, like: &str) {
    let value = if parameter(curve, like).is_empty() { "" } else { value };
    if let Some(Value::Object(parameters)) = curve.get_mut("parameters") {
        parameters.insert(name.to_owned(), value.into());
    }
}

/// A level that the curve's command does not name was its preset's. A later step adds it to that command.
fn note_former_defaults(curve: &mut Map<String, Value>) {
    let command = curve.get("emit").and_then(Value::as_str).unwrap_or_default();
    let [has_default_correction, has_default_margin] =
        [" --correct ", " --margin "].map(|flag| !command.contains(flag));
    let former = Former {
        has_default_correction,
        has_default_margin,
        has_corrected_rules: false,
        predates_version_5: false,
    };
    curve.insert("former".to_owned(), json!(former));
}

/// The cores of version 1 were all built as with `--low-latency off`.
fn upgrade_version_1(curve: &mut Map<String, Value>) {
    add_parameter(curve, LOW_LATENCY, "off", "P");
}

/// Version 2 has none of the tuned rules, and one pass over AWGN.
fn upgrade_version_2(curve: &mut Map<String, Value>) {
    add_parameter(curve, "correct", "off", "metric");
    add_parameter(curve, "soft_rule", "winner", "early_stop");
    add_parameter(curve, "margin", "0", "P");
    add_parameter(curve, "channel", "awgn", "decoder");
    add_parameter(curve, "passes", "", "decoder");
    add_parameter(curve, "feedback_scale", "", "decoder");
    let points = curve.get_mut("points").and_then(Value::as_array_mut).into_iter().flatten();
    for point in points.filter_map(Value::as_object_mut) {
        point.insert("passes".to_owned(), point.get("frames").cloned().unwrap_or_default());
        point.insert("errors_before_last_pass".to_owned(), json!([]));
    }
}

/// Version 3 has single cores without interleaving, and no 5G NR chain.
fn upgrade_version_3(curve: &mut Map<String, Value>) {
    add_parameter(curve, "interleave", "1", "P");
    add_parameter(curve, "queue", "2", "P");
    add_parameter(curve, "cores", "1", "P");
    add_parameter(curve, "nr", "", "decoder");
    add_parameter(curve, "E", "", "decoder");
}

/// Version 4 records no scale, and the commands of its cores would build others today.
fn upgrade_version_4(curve: &mut Map<String, Value>) {
    curve.insert("emit".to_owned(), Value::Null);
    curve["former"]["predates_version_5"] = true.into();
}

/// Version 5 gave every pass the design's L and T, kept no earlier feedback, and had the default stop rule.
fn upgrade_version_5(curve: &mut Map<String, Value>) {
    let stop = if parameter(curve, "crc") == "none" { "genie" } else { "crc" };
    add_parameter(curve, "frame_control", "off", "P");
    add_parameter(curve, "effort", "", "decoder");
    add_parameter(curve, "feedback_memory", "0", "feedback_scale");
    add_parameter(curve, "stop", stop, "feedback_scale");
}

/// Version 6 has no retries and no gain control, and counted every pass of a CRC.
fn upgrade_version_6(curve: &mut Map<String, Value>) {
    add_parameter(curve, "retries", "0", "P");
    add_parameter(curve, "accept", "1", "P");
    add_parameter(curve, "give_up", "off", "P");
    add_parameter(curve, "agc", "off", "P");
    add_parameter(curve, "rntis", "", "decoder");
}

/// Version 8 has no floor in its correction. Its retries and its gain control have other rules, and its SCL leaves the
/// uplink's parity-check bits free. It ranks all graphs at 2.5 dB.
fn upgrade_version_8(curve: &mut Map<String, Value>) {
    add_parameter(curve, "false_alarms", "", "decoder");
    let is_short_uplink = parameter(curve, "nr") == "uci"
        && parameter(curve, "K").parse().is_ok_and(|payload: usize| payload <= MOST_CHECKED_BITS);
    let has_corrected_rules = !["", "0"].contains(&parameter(curve, "retries"))
        || parameter(curve, "agc") == "on"
        || (is_short_uplink && ["scl", "so-scl"].contains(&parameter(curve, "decoder")));
    curve["former"]["has_corrected_rules"] = has_corrected_rules.into();

    let [correct, margin, perms, graphs] =
        ["correct", "margin", "perms", "L"].map(|name| parameter(curve, name).to_owned());
    let Some(Value::String(command)) = curve.get_mut("emit") else { return };
    for (flag, level) in [(" --correct ", correct), (" --margin ", margin)] {
        if command.contains(" --preset tuned") && !command.contains(flag) {
            *command += &format!("{flag}{level}");
        }
    }
    let is_ranked = graphs != "1" && matches!(perms.split(':').next(), Some("hamming" | "affine"));
    if is_ranked && !command.contains(" --preset paper") {
        *command = format!("{} --perms {perms}@2.5", command.replace(&format!(" --perms {perms}"), ""));
    }
}

/// Up to version 9, a curve may be from a hwgen that had `--low-latency`. Only a core keeps that parameter, and its
/// command loses the flag. That command also gains `--interleave` and `--queue`, which had other defaults.
fn retire_low_latency(curve: &mut Map<String, Value>) {
    if parameter(curve, LOW_LATENCY).is_empty() {
        if let Some(Value::Object(parameters)) = curve.get_mut("parameters") {
            parameters.shift_remove(LOW_LATENCY);
        }
        return;
    }
    let frames =
        ["interleave", "queue"].map(|name| (format!(" --{name} "), parameter(curve, name).to_owned()));
    let Some(Value::String(command)) = curve.get_mut("emit") else { return };
    *command = without_low_latency(command.split(' ').collect_vec()).join(" ");
    for (flag, value) in frames {
        if !command.contains(&flag) {
            *command += &format!("{flag}{value}");
        }
    }
}
