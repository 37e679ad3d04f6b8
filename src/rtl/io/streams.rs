//! The AXI4-Stream ports: the decoder's three, and the encoder's two.

use itertools::Itertools;

use crate::{
    design::{status, table::WORD_BITS},
    rtl::{
        builder::{Expr, Module, concat, zeros},
        links::Status,
        shape::Shape,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Llr,
    Bits,
    Soft,
    /// The encoder's input, and its output.
    Payload,
    Code,
}

/// A stream's signals. The module drives those that are its outputs.
pub struct StreamPorts {
    pub data: Expr,
    pub valid: Expr,
    pub ready: Expr,
    pub last: Expr,
    pub user: Expr,
}

impl StreamPorts {
    /// Each signal, with the last part of its port's name.
    pub fn signals(&self) -> [(&'static str, &Expr); 5] {
        let Self { data, valid, ready, last, user } = self;
        [("tdata", data), ("tvalid", valid), ("tready", ready), ("tlast", last), ("tuser", user)]
    }
}

impl Stream {
    /// The output streams of a design.
    pub fn outputs(shape: &Shape) -> impl Iterator<Item = Self> {
        std::iter::once(Self::Bits).chain(shape.limits.soft_out.then_some(Self::Soft))
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Llr => "llr",
            Self::Bits | Self::Payload => "bits",
            Self::Code => "code",
            Self::Soft => "soft",
        }
    }

    fn is_input(self) -> bool {
        matches!(self, Self::Llr | Self::Payload)
    }

    pub fn port(self, signal: &str) -> String {
        let side = if self.is_input() { 's' } else { 'm' };
        format!("{side}_axis_{}_{signal}", self.word())
    }

    pub fn ports(self, m: &mut Module, shape: &Shape) -> StreamPorts {
        let (lanes, lane_bits) = (shape.limits.io_lanes, shape.limits.stream_bits());
        let packing = format!("{lanes} signed values of {lane_bits} bits, lowest index lowest");
        let bits = "bits, first bit lowest, zero padded";
        let (heading, width, carries) = match self {
            Self::Llr => ("The input stream", lanes * lane_bits, format!("channel LLRs: {packing}")),
            Self::Bits => ("The bit stream", WORD_BITS, format!("payload {bits}")),
            Self::Payload => ("The input stream", WORD_BITS, format!("payload {bits}")),
            Self::Code => ("The output stream", WORD_BITS, format!("coded {bits}")),
            Self::Soft => ("The soft stream", lanes * lane_bits, format!("extrinsic LLRs: {packing}")),
        };
        let fields = match self {
            Self::Llr | Self::Payload => shape.table.tag_fields(),
            Self::Bits | Self::Code => shape.table.status_fields(),
            Self::Soft => &[],
        };
        let (user_width, fields) = (status::width(fields), fields.iter().map(|field| field.name).join(", "));
        m.ports(heading, |m| {
            let mut port = |signal: &str, width: usize, doc: &str| {
                let name = self.port(signal);
                if self.is_input() != (signal == "tready") {
                    return m.input(&name, width, doc);
                }
                let net = m.net(&name, width);
                m.output(&name, &net, doc);
                net
            };
            StreamPorts {
                data: port("tdata", width, &carries),
                valid: port("tvalid", 1, "a beat is offered"),
                ready: port("tready", 1, "the beat is taken"),
                last: port("tlast", 1, "the frame's last beat"),
                user: port("tuser", user_width, &fields),
            }
        })
    }
}

/// The status as `tuser` holds it.
pub fn status_word(shape: &Shape, status: &Status) -> Expr {
    let fields = shape.table.status_fields();
    let placed = fields.iter().zip(status.joins());
    placed
        .fold(zeros(0), |below, (field, (_, value))| concat([below.resize(field.lsb), value]))
        .resize(status::width(fields))
}
