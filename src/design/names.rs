//! Which words can name a Verilog module or signal.

use crate::error::{Result, refuse};

const MAX_LENGTH: usize = 64;

/// The name of the scope that Verilator puts around a design. Other tools take it as a module's name.
pub const VERILATOR_SCOPE: &str = "TOP";

/// The keywords of IEEE 1364 and IEEE 1800, and the names that simulators reserve beside them.
const KEYWORDS: &str = "\
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin \
    bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking \
    cmos config const constraint context continue cover covergroup coverpoint cross deassign default defparam \
    design disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction \
    endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence \
    endspecify endtable endtask enum event eventually expect export extends extern final first_match for force \
    foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins \
    illegal_bins implements implies import incdir include initial inout input inside instance int integer \
    interconnect interface intersect join join_any join_none large let liblist library local localparam logic \
    longint macromodule mailbox matches medium modport module nand negedge nettype new nexttime nmos nor \
    noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority \
    process program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure \
    rand randc randcase randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos \
    rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared semaphore \
    sequence shortint shortreal showcancelled signed small soft solve specify specparam static std string \
    strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this \
    throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef \
    union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order \
    wand weak weak0 weak1 while wildcard wire with within wor wreal xnor xor";

pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

/// A warning about a legal name that not every tool accepts.
pub fn doubt(name: &str) -> Option<String> {
    (name == VERILATOR_SCOPE).then(|| {
        format!(
            "Verilator keeps the name {name} for itself. `hwgen verify` works, but for FuseSoC or a Verilator \
             bench of your own, use another --name, such as polar_decoder"
        )
    })
}

/// Checks the value of `--name`.
pub fn check(name: &str) -> Result<()> {
    let legal = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && name.len() <= MAX_LENGTH;
    if !legal {
        refuse!(
            "--name {name:?} is not an identifier: use 1 to {MAX_LENGTH} letters, digits and underscores, \
             and do not start with a digit"
        );
    }
    if is_keyword(name) {
        refuse!(
            "--name {name} is a Verilog or SystemVerilog keyword: use another identifier, such as {name}_decoder"
        );
    }
    if ["aclk", "aresetn", "hwgen_bench"].contains(&name)
        || name.starts_with("s_axis_")
        || name.starts_with("m_axis_")
    {
        refuse!(
            "--name {name} clashes with a port's name or the bench's: use another identifier, such as polar_decoder"
        );
    }
    Ok(())
}
