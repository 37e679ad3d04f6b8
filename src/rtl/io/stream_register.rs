//! A register in a stream. It keeps `tready` away from the pipeline behind it.

use super::streams::StreamPorts;
use crate::rtl::builder::{Expr, Field, Module, concat, links, mux, when};

links! {
    width: usize;

    Beat "in_" "The beat from the pipeline" {
        valid: 1, "the pipeline offers a beat";
        data: width, "the offered beat's data";
        last: 1, "the offered beat ends a frame";
    }

    Offer "out_" "The beat on the stream" {
        valid: 1, "the stream offers a beat";
        data: width, "the stream's data";
        last: 1, "the stream's beat ends a frame";
    }
}

/// Puts `beat` on a stream a cycle later, and drives `runs`, which is low while the pipeline must hold. Returns
/// the stream's data, which the caller takes to the port.
pub fn attach(m: &mut Module, stream: &str, beat: &Beat, runs: &Expr, ports: &StreamPorts) -> Expr {
    let data = m.net("out_data", beat.data.width());
    let offer = Offer { valid: ports.valid.clone(), data: data.clone(), last: ports.last.clone() };
    m.attach_with(module(stream, data.width()), &joins(beat, runs, &offer, &ports.ready));
    data
}

/// What to attach a [`module`] with.
pub fn joins(beat: &Beat, runs: &Expr, offer: &Offer, is_taken: &Expr) -> Vec<(&'static str, Expr)> {
    [beat.joins(), offer.joins(), vec![("in_ready", runs.clone()), ("out_ready", is_taken.clone())]].concat()
}

pub fn module(stream: &str, width: usize) -> Module {
    let mut m = Module::new(
        &format!("{stream}_register"),
        "The register of a stream, with a spare one beside it. The pipeline learns of a stall a cycle \
         late, from a register, and the spare catches the beat that it sent in that cycle.",
    );
    let beat = Beat::inputs(&mut m, width);
    let is_taken = m.ports("The handshakes", |m| m.input("out_ready", 1, "the stream's beat is taken"));
    let [valid, spare_is_empty] = ["out_valid", "in_ready"].map(|name| m.register(name, 1));

    m.comment("The spare follows the pipeline until it holds a beat.");
    let offered = m.wire("offered", concat([&beat.data, &beat.last]));
    let spare = m.sample("spare", &spare_is_empty, &offered);
    let has_next = m.wire("has_next", &beat.valid | !&spare_is_empty);
    let is_free = m.wire("is_free", !&valid | is_taken);
    m.update_from(&spare_is_empty, &true.into(), &is_free | !&has_next);

    m.comment("The output takes the older of the two beats.");
    m.update_from_zero(&valid, when(&is_free, has_next));
    let shown = m.sample("shown", &is_free, mux(&spare_is_empty, &offered, spare));
    Offer { valid, data: shown.slice(0, width), last: shown.msb() }.outputs(&mut m, width);
    m.ports("The handshakes", |m| m.output("in_ready", spare_is_empty, "the pipeline's beat is taken"));
    m
}
