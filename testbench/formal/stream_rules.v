// Watches one AXI4-Stream output. `wrong` rises when it breaks a rule.

`default_nettype none

module stream_rules #(
    parameter WIDTH = 8,
    parameter BEATS = 2,
    parameter PATIENCE = 15  // the most cycles from a decoded frame to a beat of it
) (
    input  wire             aclk,
    input  wire             aresetn,
    input  wire [1:0]       frames_decoded,
    input  wire             tvalid,
    input  wire             tready,
    input  wire             tlast,
    input  wire [WIDTH-1:0] payload,
    output wire             wrong
);
    reg             was_reset;
    reg             was_stalled;
    reg [WIDTH:0]   offered;
    reg [7:0]       beat;
    reg [1:0]       frames_sent;
    reg [4:0]       silence;

    always @(posedge aclk) begin
        was_reset <= !aresetn;
        was_stalled <= aresetn && tvalid && !tready;
        offered <= {tlast, payload};
        if (!aresetn) beat <= 0;
        else if (tvalid && tready) beat <= tlast ? 0 : beat + 1;
        if (!aresetn) frames_sent <= 0;
        else if (tvalid && tready && tlast) frames_sent <= frames_sent + 1;
        silence <= aresetn && frames_decoded != frames_sent && !tvalid ? silence + 1 : 0;
    end

    wire offers_after_reset = was_reset && tvalid;
    wire withdraws = was_stalled && !tvalid;
    wire changes = was_stalled && offered != {tlast, payload};
    wire misplaces_last = tvalid && tlast != (beat == BEATS - 1);
    // tready may stay low for ever, so this finds a tvalid that waits for it.
    wire holds_back = silence > PATIENCE;
    assign wrong = offers_after_reset || withdraws || changes || misplaces_last || holds_back;
endmodule

`default_nettype wire
