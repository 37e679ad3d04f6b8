//! The AXI4-Stream ports: the decoder's three, and the encoder's two.

use itertools::Itertools;

use crate::{
    design::{status, table::WORD_BITS},
    rtl::builder::{Expr, Module, concat, zeros},
    schedule::capacity::Capacity,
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
    pub fn outputs(core: &Capacity) -> impl Iterator<Item = Self> {
        std::iter::once(Self::Bits).chain(core.soft_out.then_some(Self::Soft))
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

    /// What its `tuser` carries.
    fn fields(self, core: &Capacity) -> &[status::Field] {
        match self {
            Self::Llr | Self::Payload => &core.tag,
            Self::Bits | Self::Code => &core.status,
            Self::Soft => &core.soft_user,
        }
    }

    pub fn user_bits(self, core: &Capacity) -> usize {
        status::width(self.fields(core))
    }

    pub fn ports(self, m: &mut Module, core: &Capacity) -> StreamPorts {
        self.ports_with(m, core, self.fields(core))
    }

    pub fn ports_without_user(self, m: &mut Module, core: &Capacity) -> StreamPorts {
        self.ports_with(m, core, &[])
    }

    fn ports_with(self, m: &mut Module, core: &Capacity, fields: &[status::Field]) -> StreamPorts {
        let (lanes, lane_bits) = (core.io_lanes, core.stream_bits);
        let packing = format!("{lanes} signed values of {lane_bits} bits, lowest index lowest");
        let bits = "bits, first bit lowest, zero padded";
        let (heading, width, carries) = match self {
            Self::Llr => ("The input stream", lanes * lane_bits, format!("channel LLRs: {packing}")),
            Self::Bits => ("The bit stream", WORD_BITS, format!("payload {bits}")),
            Self::Payload => ("The input stream", WORD_BITS, format!("payload {bits}")),
            Self::Code => ("The output stream", WORD_BITS, format!("coded {bits}")),
            Self::Soft => ("The soft stream", lanes * lane_bits, format!("extrinsic LLRs: {packing}")),
        };
        let (user_width, fields) = (status::width(fields), fields.iter().map(|field| field.name).join(", "));
        m.ports(heading, |m| {
            let mut port = |signal: &str, width: usize, doc: &str| {
                m.port(self.is_input() != (signal == "tready"), &self.port(signal), width, doc)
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

/// The status as `tuser` holds it. Each of the `values` has its field's name, or that of its port.
pub fn status_word(core: &Capacity, values: &[(&str, Expr)]) -> Expr {
    let place = |below: Expr, field: &status::Field| {
        let value = values.iter().find(|(name, _)| name.trim_start_matches("status_") == field.name);
        concat([&below.resize(field.lsb), &value.expect("the status has each field").1])
    };
    core.status.iter().fold(zeros(0), place).resize(status::width(&core.status))
}
