//! Brings the `results.json` of an earlier version up to the present one.

use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::{
    code::{
        Code,
        crc::Crc,
        nr::{Chain, MOST_CHECKED_BITS},
    },
    design::{
        LENGTHS,
        format::Widths,
        gain,
        scale::{Quantiser, Scale},
    },
    sim::sweep::Former,
};

/// A damaged file stays damaged, for its reader to refuse.
pub fn upgrade(value: &mut Value) {
    let version = value["version"].as_u64();
    if version < Some(9) {
        curves(value).for_each(note_former_defaults);
    }
    if version < Some(2) {
        curves(value).for_each(upgrade_version_1);
    }
    if version < Some(3) {
        curves(value).for_each(upgrade_version_2);
    }
    if version < Some(4) {
        curves(value).for_each(upgrade_version_3);
    }
    if version < Some(5) {
        let quantiser = Quantiser::deserialize(&value["settings"]["quantiser"]).unwrap_or_default();
        curves(value).for_each(|curve| upgrade_version_4(curve, quantiser));
    }
    if version < Some(6) {
        curves(value).for_each(upgrade_version_5);
    }
    if version < Some(7) {
        curves(value).for_each(upgrade_version_6);
    }
    if version < Some(9) {
        curves(value).for_each(upgrade_version_8);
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

/// The levels that the curve's command does not name were its preset's. The later steps add flags to that command.
fn note_former_defaults(curve: &mut Map<String, Value>) {
    let command = curve.get("emit").and_then(Value::as_str).unwrap_or_default();
    let is_default = |name: &str| !command.contains(&format!(" --{name} "));
    let former = Former {
        has_default_correction: is_default("correct"),
        has_default_margin: is_default("margin"),
        has_corrected_rules: false,
    };
    curve.insert("former".to_owned(), json!(former));
}

/// The cores of version 1 were all built as with `--low-latency off`.
fn upgrade_version_1(curve: &mut Map<String, Value>) {
    if parameter(curve, "prune") == "on"
        && let Some(Value::String(command)) = curve.get_mut("emit")
    {
        command.push_str(" --low-latency off");
    }
    add_parameter(curve, "low_latency", "off", "P");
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
    if parameter(curve, "prune") == "on"
        && parameter(curve, "soft_rule") == "mean"
        && let Some(Value::String(command)) = curve.get_mut("emit")
    {
        command.push_str(" --interleave 1");
    }
    add_parameter(curve, "interleave", "1", "P");
    add_parameter(curve, "queue", "2", "P");
    add_parameter(curve, "cores", "1", "P");
    add_parameter(curve, "nr", "", "decoder");
    add_parameter(curve, "E", "", "decoder");
}

/// Version 4 gave every code the usual gain. Where that is no longer the default, the command of a core names it.
fn upgrade_version_4(curve: &mut Map<String, Value>, quantiser: Quantiser) {
    let gains = usual_and_default_gain(curve);
    let has_moved = gains.is_some_and(|(usual, default)| usual != default);
    let is_awgn = parameter(curve, "channel") == "awgn";
    let scale = match (quantiser, gains) {
        _ if parameter(curve, "decoder") == "so-scl" => Scale::TrueLlr { fraction_bits: 0 },
        (Quantiser::Gain(gain), _) | (Quantiser::Automatic, Some((gain, _))) => Scale::Fixed { gain },
        (Quantiser::Fraction(fraction_bits), _) => Scale::TrueLlr { fraction_bits },
        (Quantiser::Stored(scale), _) => scale,
        (Quantiser::Automatic, None) => Scale::TrueLlr { fraction_bits: 0 },
    };
    curve.insert("scale".to_owned(), json!(is_awgn.then_some(scale)));

    let mut flags = Vec::new();
    let is_tuned = parameter(curve, "prune") == "on" && parameter(curve, "soft_rule") == "mean";
    if is_tuned && (has_moved || !parameter(curve, "nr").is_empty()) {
        flags.extend(
            ["correct", "margin"].map(|name| [format!("--{name}"), parameter(curve, name).to_owned()]),
        );
    }
    flags.extend(match scale {
        Scale::Fixed { gain } if is_awgn && has_moved => Quantiser::Gain(gain).flag(),
        _ => quantiser.flag(),
    });
    if let Some(Value::String(command)) = curve.get_mut("emit") {
        for [flag, value] in flags {
            if !command.contains(&format!(" {flag} ")) {
                command.push_str(&format!(" {flag} {value}"));
            }
        }
    }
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
/// uplink's parity-check bits free.
fn upgrade_version_8(curve: &mut Map<String, Value>) {
    add_parameter(curve, "false_alarms", "", "decoder");
    let is_short_uplink = parameter(curve, "nr") == "uci"
        && parameter(curve, "K").parse().is_ok_and(|payload: usize| payload <= MOST_CHECKED_BITS);
    let has_corrected_rules = !["", "0"].contains(&parameter(curve, "retries"))
        || parameter(curve, "agc") == "on"
        || (is_short_uplink && ["scl", "so-scl"].contains(&parameter(curve, "decoder")));
    curve["former"]["has_corrected_rules"] = has_corrected_rules.into();

    let flag = format!(" --correct {}", parameter(curve, "correct"));
    if let Some(Value::String(command)) = curve.get_mut("emit")
        && command.contains(" --preset tuned")
        && !command.contains(" --correct ")
    {
        command.push_str(&flag);
    }
}

/// `None` in float. The gains depend on the sizes of a code, and not on its frozen set.
fn usual_and_default_gain(curve: &Map<String, Value>) -> Option<(f64, f64)> {
    let size = |name: &str| parameter(curve, name).parse::<usize>().ok();
    let width = |name: &str| size(name).filter(|bits| (3..=16).contains(bits));
    let widths = Widths { q: width("q")?, qc: width("qc")? };
    let code = match parameter(curve, "nr").parse() {
        Ok(channel) => Chain::sized(channel, size("K"), size("E")).ok()?.code(0),
        Err(_) => {
            let unfrozen = size("K")?.saturating_add(parameter(curve, "crc").parse().map_or(0, Crc::bits));
            let length = size("N").filter(|length| LENGTHS.contains(length))?;
            Code::new((0..length).map(|position| position >= unfrozen).collect(), None, false)
        }
    };
    Some((gain::usual(&code, widths.qc), gain::default(&code, widths, parameter(curve, "prune") == "on")))
}
