//! The frames of a set of vectors that give `verify` its throughput and latency.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Result, refuse};

/// The field of the manifest that holds a [`WorkingFrames`].
pub const FIELD: &str = "working_point";

/// The frames of a mixed set that are at the working point.
#[derive(Serialize, Deserialize)]
pub struct WorkingFrames {
    pub first_frame: usize,
    pub frames: usize,
    pub ebn0_db: f64,
}

pub struct Measured {
    pub frames: Range<usize>,
    /// What they are, in words.
    pub kind: String,
    /// Their Eb/N0 in dB, if they are at the working point.
    pub working_ebn0_db: Option<f64>,
}

impl Measured {
    /// Those at the working point, if the `manifest` names any among its `count` frames. Otherwise all of them.
    pub fn of(manifest: &Value, count: usize, is_encoder: bool) -> Result<Self> {
        let fits =
            |own: &WorkingFrames| own.frames > 0 && own.first_frame.saturating_add(own.frames) <= count;
        match Option::deserialize(&manifest[FIELD]) {
            Ok(None) if is_encoder => {
                Ok(Self { frames: 0..count, kind: "frames".to_owned(), working_ebn0_db: None })
            }
            Ok(None) => {
                Ok(Self { frames: 0..count, kind: kind(&manifest["made_by"]), working_ebn0_db: None })
            }
            Ok(Some(own)) if fits(&own) => Ok(Self {
                frames: own.first_frame..own.first_frame + own.frames,
                kind: format!("typical frames at the working point, Eb/N0 = {} dB", own.ebn0_db),
                working_ebn0_db: Some(own.ebn0_db),
            }),
            _ => refuse!("\"{FIELD}\" does not name some of the {count} frames; run `hwgen vectors` again"),
        }
    }
}

fn kind(made_by: &Value) -> String {
    let channel = made_by["channel"].as_str().map_or(String::new(), |channel| format!(" over {channel}"));
    match made_by["ebn0_db"].as_f64() {
        Some(level) => format!("frames at Eb/N0 = {level} dB{channel}"),
        None if made_by["source"] == "mixed" => {
            "corner frames and frames of mixed noise, which are not typical".to_owned()
        }
        None => "frames of your own".to_owned(),
    }
}
