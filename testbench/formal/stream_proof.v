// Both output streams of a small core against the AXI4-Stream rules. The inputs and the initial state
// are free; the one assumption is a reset in the first cycle. `wrong` can never rise if the rules hold.
//
// The core: hwgen emit --N 8 --K 4 --L 2 --T 2 --q 3 --P 2 --io-lanes 2 --interleave 1 --preset paper

`default_nettype none

module stream_proof (
    input  wire        aclk,
    input  wire        reset,
    input  wire [15:0] llr_tdata,
    input  wire        llr_tvalid,
    input  wire        llr_tlast,
    output wire        llr_tready,
    input  wire        bits_tready,
    input  wire        soft_tready,
    output wire        wrong
);
    reg started;
    initial started = 1'b0;
    always @(posedge aclk) started <= 1'b1;
    wire aresetn = started && !reset;

    wire [31:0] bits_tdata, bits_tuser;
    wire [15:0] soft_tdata;
    wire bits_tvalid, bits_tlast, bits_wrong;
    wire soft_tvalid, soft_tlast, soft_wrong;

    scanl_decoder core (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_llr_tdata(llr_tdata), .s_axis_llr_tvalid(llr_tvalid), .s_axis_llr_tready(llr_tready),
        .s_axis_llr_tlast(llr_tlast),
        .m_axis_bits_tdata(bits_tdata), .m_axis_bits_tvalid(bits_tvalid), .m_axis_bits_tready(bits_tready),
        .m_axis_bits_tlast(bits_tlast), .m_axis_bits_tuser(bits_tuser),
        .m_axis_soft_tdata(soft_tdata), .m_axis_soft_tvalid(soft_tvalid), .m_axis_soft_tready(soft_tready),
        .m_axis_soft_tlast(soft_tlast)
    );

    // The one signal from inside the core: Yosys joins this wire to its namesake when it flattens.
`ifdef YOSYS
    (* hierconn *) wire [1:0] \core.frames_decoded ;
    wire [1:0] frames_decoded = \core.frames_decoded ;
`else
    wire [1:0] frames_decoded = core.frames_decoded;
`endif

    stream_rules #(.WIDTH(64), .BEATS(1)) bits_rules (
        .aclk(aclk), .aresetn(aresetn), .frames_decoded(frames_decoded),
        .tvalid(bits_tvalid), .tready(bits_tready), .tlast(bits_tlast),
        .payload({bits_tuser, bits_tdata}), .wrong(bits_wrong)
    );
    stream_rules #(.WIDTH(16), .BEATS(4)) soft_rules (
        .aclk(aclk), .aresetn(aresetn), .frames_decoded(frames_decoded),
        .tvalid(soft_tvalid), .tready(soft_tready), .tlast(soft_tlast),
        .payload(soft_tdata), .wrong(soft_wrong)
    );

    assign wrong = started && (bits_wrong || soft_wrong);
endmodule

`default_nettype wire
