//! The top module: the ports, and the blocks joined by the names of their signals.

use super::{
    array, builder::Module, check, control, crc_check, egress, frame_memory, ingest, leaf_unit, sequencer,
    shape::Shape, wide_hard, wide_soft, write_back,
};
use crate::design::status;

pub fn module(shape: &Shape) -> Module {
    let design = shape.design;
    let mut m = Module::new(
        "",
        &format!(
            "A SCAN List decoder for a ({}, {}) polar code: {} graphs of at most {} iterations, on {} shared \
             processing elements of {} bits. A positive LLR means bit 0. datasheet.md has the details.",
            design.n(),
            design.k(),
            design.l(),
            design.max_iterations,
            shape.lanes,
            shape.q
        ),
    );
    m.avoid(&design.name);
    let beat = design.io_lanes * design.stream_bits();
    let packing =
        format!("{} signed values of {} bits, lowest index lowest", design.io_lanes, design.stream_bits());
    let mut stream = |name: &str, width: usize, carries: &str| {
        let is_input = name.starts_with('s');
        let user = if name == "m_axis_bits" { status::WIDTH } else { 0 };
        let fields = status::FIELDS.iter().map(|field| field.name).collect::<Vec<_>>().join(", ");
        let ports = [
            ("tdata", width, carries),
            ("tvalid", 1, "a beat is offered"),
            ("tready", 1, "the beat is taken"),
            ("tlast", 1, "the frame's last beat"),
            ("tuser", user, &fields),
        ];
        for (port, width, doc) in ports {
            let name = format!("{name}_{port}");
            if is_input == (port == "tready") {
                let net = m.net(&name, width);
                m.output(&name, net, doc);
            } else {
                m.input(&name, width, doc);
            }
        }
    };
    stream("s_axis_llr", beat, &format!("channel LLRs: {packing}"));
    stream("m_axis_bits", 32, "payload bits, first bit lowest, zero padded");
    if design.soft_out {
        stream("m_axis_soft", beat, &format!("extrinsic LLRs: {packing}"));
    }

    let blocks = [
        ingest::module,
        frame_memory::module,
        control::module,
        sequencer::module,
        array::module,
        leaf_unit::module,
        wide_soft::module,
        wide_hard::module,
        check::module,
        write_back::module,
        egress::bits,
    ];
    blocks.into_iter().for_each(|block| m.attach(block(shape)));
    if design.soft_out {
        m.attach(egress::soft(shape));
    }
    if let Some(crc) = design.code.crc {
        m.attach(crc_check::module(shape, crc));
    }
    m
}
