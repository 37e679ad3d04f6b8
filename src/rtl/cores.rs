//! Several cores behind one set of streams. A dispatcher gives each frame to a free core, and notes which.
//! A collector for each output stream takes the results from the cores in that order.

use super::{
    builder::{Expr, Field, Module, RamPorts, case, concat, index_bits, links, when},
    io::{
        slots::Sender,
        stream_register::{self, Beat, Offer},
        streams::{Stream, StreamPorts},
    },
};
use crate::schedule::capacity::Capacity;

links! {
    core: &Capacity;

    Dispatch "dispatch_" "The dispatcher's choices" {
        begins: 1, "a frame's first beat is taken";
        core: index_bits(core.cores), "the core that gets the frame";
        frames: index_bits(order_depth(core)), "the count of frames that have begun";
    }
}

/// More words than there can be frames in the cores, so that the order's memory is never full.
fn order_depth(core: &Capacity) -> usize {
    (core.frames + 1).next_power_of_two()
}

/// The signal that holds one stream signal of all cores, the first core's in the lowest bits.
fn gathered(stream: Stream, signal: &str) -> String {
    format!("cores_{}_{signal}", stream.word())
}

/// Fills `top` with its ports, the cores, and the blocks around them.
pub fn join(mut top: Module, one_core: &Module, core: &Capacity) -> Module {
    let cores = core.cores;
    let mut shares = vec![Vec::new(); cores];
    for stream in std::iter::once(Stream::Llr).chain(Stream::outputs(core)) {
        for (signal, port) in stream.ports(&mut top, core).signals() {
            let parts = top.net(&top.unclashed(&gathered(stream, signal)), cores * port.width()).split(cores);
            shares.iter_mut().zip(parts).for_each(|(share, part)| share.push((stream.port(signal), part)));
        }
    }
    top.comment("Input.");
    top.attach(dispatcher(core));
    top.comment("The cores.");
    for (index, share) in shares.iter().enumerate() {
        let joins: Vec<_> = share.iter().map(|(port, part)| (port.as_str(), part.clone())).collect();
        top.attach_as(&format!("u_core{index}"), one_core.clone(), &joins);
    }
    top.comment("Output.");
    Stream::outputs(core).for_each(|stream| top.attach(collector(core, stream)));
    top
}

/// The ports of `m` towards the cores' ends of `stream`, as one set for each core. `outer` is the stream's other end.
fn core_ports(m: &mut Module, core: &Capacity, stream: Stream, outer: &StreamPorts) -> Vec<StreamPorts> {
    let cores = core.cores;
    let [data, valid, ready, last, user] = m.ports("The cores, the first in the lowest bits", |m| {
        outer.signals().map(|(signal, port)| {
            let is_input = (stream == Stream::Llr) == (signal == "tready");
            let doc = format!("each core's {signal}");
            m.port(is_input, &gathered(stream, signal), cores * port.width(), &doc).split(cores)
        })
    });
    let ports = itertools::izip!(data, valid, ready, last, user);
    ports.map(|(data, valid, ready, last, user)| StreamPorts { data, valid, ready, last, user }).collect()
}

/// The value of the core that `index` names.
fn of_core(index: &Expr, values: impl IntoIterator<Item = Expr>) -> Expr {
    let values: Vec<_> = values.into_iter().collect();
    case(index, (0..values.len()).map(|core| (core, core)), |&core| values[core].clone())
}

fn dispatcher(core: &Capacity) -> Module {
    let mut m = Module::new(
        "dispatcher",
        "Gives each frame, up to its tlast, to the next core that has room for it. Each core has a register before it, \
         so that no path runs across the chip and back.",
    );
    let count = core.cores;
    let input = Stream::Llr.ports(&mut m, core);
    let cores = core_ports(&mut m, core, Stream::Llr, &input);
    let moves_on = m.net("moves_on", 1);
    let has_room = m.net("register_has_room", count);

    m.comment(
        "The target stays for a whole frame. Between frames it passes over the cores that are not free.",
    );
    let target = m.counter("dispatch_core", count, &moves_on);
    let are_free = m.strobe("are_free", concat(cores.iter().map(|core| &core.ready & !&core.valid)));
    let in_frame = m.register("in_frame", 1);
    let may_send = m.wire("may_send", &in_frame | of_core(&target, are_free.split(count)));
    m.drive(&Stream::Llr.port("tready"), &(&may_send & of_core(&target, has_room.split(count))));
    let takes = m.wire("takes", &input.valid & &input.ready);
    m.drive("moves_on", &((&takes & &input.last) | !&may_send));
    m.update_from_zero(&in_frame, when(&takes, !&input.last));

    m.comment("The collectors learn of each frame.");
    let begins = m.wire("dispatch_begins", takes & !in_frame);
    let frames = m.counter("dispatch_frames", order_depth(core), &begins);

    m.comment("The registers.");
    let carried = concat([&input.data, &input.user]);
    let mut shown = Vec::new();
    for (index, own) in cores.into_iter().enumerate() {
        let valid = m.wire(&format!("offers{index}"), &input.valid & &may_send & target.is(index));
        let beat = Beat { valid, data: carried.clone(), last: input.last.clone() };
        let data = m.net(&format!("held_beat{index}"), carried.width());
        shown.push(data.clone());
        let offer = Offer { valid: own.valid, data, last: own.last };
        let joins = stream_register::joins(&beat, &has_room.bit(index), &offer, &own.ready);
        m.attach_as(&format!("u_register{index}"), stream_register::module("llr", carried.width()), &joins);
    }
    let width = input.data.width();
    m.drive(&gathered(Stream::Llr, "tdata"), &concat(shown.iter().map(|beat| beat.slice(0, width))));
    m.drive(&gathered(Stream::Llr, "tuser"), &concat(shown.iter().map(|beat| beat.above(width))));
    Dispatch { begins, core: target, frames }.outputs(&mut m, core);
    m
}

fn collector(core: &Capacity, stream: Stream) -> Module {
    let name = format!("{}_collector", stream.word());
    let mut m = Module::new(
        &name,
        "Takes the frames of one output stream from the cores, in the order in which they came in.",
    );
    let output = stream.ports(&mut m, core);
    let cores = core_ports(&mut m, core, stream, &output);
    let dispatch = Dispatch::inputs(&mut m, core);
    let (runs, ends) = (m.net("runs", 1), m.net("frame_ends", 1));
    let sender = Sender::new(&mut m, &dispatch.frames, &ends);

    m.comment("The core of each frame.");
    let ports = RamPorts {
        write: &dispatch.begins,
        write_addr: &dispatch.frames,
        write_data: &dispatch.core,
        read: &sender.starts,
        read_addr: &sender.frames_sent,
    };
    let source = m.ram("source", "the order of the cores", order_depth(core), &ports);

    m.comment("That core's beat.");
    let valid = &sender.sending & of_core(&source, cores.iter().map(|core| core.valid.clone()));
    let beat = Beat {
        valid: m.wire("has_beat", valid),
        data: m.wire("beat", of_core(&source, cores.iter().map(|core| concat([&core.data, &core.user])))),
        last: m.wire("is_last", of_core(&source, cores.iter().map(|core| core.last.clone()))),
    };
    let takes = (0..cores.len()).map(|index| &sender.sending & &runs & source.is(index));
    m.drive(&gathered(stream, "tready"), &concat(takes));
    m.drive("frame_ends", &(&beat.valid & &runs & &beat.last));

    m.comment("The stream.");
    let shown = stream_register::attach(&mut m, &name, &beat, &runs, &output);
    m.drive(&stream.port("tdata"), &shown.slice(0, output.data.width()));
    m.drive(&stream.port("tuser"), &shown.above(output.data.width()));
    m
}
