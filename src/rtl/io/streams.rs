//! The core's three AXI4-Stream ports.

use itertools::Itertools;

use crate::{
    design::status,
    rtl::{
        builder::{Expr, Module},
        shape::Shape,
    },
    schedule::packing::Packing,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Llr,
    Bits,
    Soft,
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
        std::iter::once(Self::Bits).chain(shape.design.soft_out.then_some(Self::Soft))
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Llr => "llr",
            Self::Bits => "bits",
            Self::Soft => "soft",
        }
    }

    pub fn port(self, signal: &str) -> String {
        let side = if self == Self::Llr { 's' } else { 'm' };
        format!("{side}_axis_{}_{signal}", self.word())
    }

    pub fn ports(self, m: &mut Module, shape: &Shape) -> StreamPorts {
        let (lanes, lane_bits) = (shape.design.io_lanes, shape.design.stream_bits());
        let packing = format!("{lanes} signed values of {lane_bits} bits, lowest index lowest");
        let (heading, width, carries) = match self {
            Self::Llr => ("The input stream", lanes * lane_bits, format!("channel LLRs: {packing}")),
            Self::Bits => {
                ("The bit stream", Packing::WORD, "payload bits, first bit lowest, zero padded".to_owned())
            }
            Self::Soft => ("The soft stream", lanes * lane_bits, format!("extrinsic LLRs: {packing}")),
        };
        let user_width = if self == Self::Bits { status::WIDTH } else { 0 };
        let fields = status::FIELDS.iter().map(|field| field.name).join(", ");
        m.ports(heading, |m| {
            let mut port = |signal: &str, width: usize, doc: &str| {
                let name = self.port(signal);
                if (self == Self::Llr) != (signal == "tready") {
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
