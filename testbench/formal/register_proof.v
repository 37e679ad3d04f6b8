// The output register of a stream: it loses, repeats and reorders no beat, and adds no pause of its own.
// The source counts, so the sink must see that count. The inputs are free but for a reset in the first cycle.
//
// The core: hwgen emit --N 8 --q 3 --io-lanes 1

`default_nettype none

module register_proof (
    input  wire aclk,
    input  wire reset,
    input  wire in_valid,
    input  wire out_ready,
    output wire wrong
);
    reg started;
    initial started = 1'b0;
    always @(posedge aclk) started <= 1'b1;
    wire aresetn = started && !reset;

    reg [3:0] sent, received;
    wire [3:0] shown;
    wire in_ready, out_valid;
    scanl_decoder_soft_register register (
        .aclk(aclk), .aresetn(aresetn),
        .in_valid(in_valid), .in_ready(in_ready), .in_data(sent[2:0]), .in_last(sent[3]),
        .out_valid(out_valid), .out_ready(out_ready), .out_data(shown[2:0]), .out_last(shown[3])
    );

    always @(posedge aclk)
        if (!aresetn) {sent, received} <= 0;
        else begin
            if (in_valid && in_ready) sent <= sent + 1;
            if (out_valid && out_ready) received <= received + 1;
        end

    wire [3:0] held = sent - received;
    assign wrong = started && (out_valid != (held > 0) || in_ready != (held < 2) || (out_valid && shown != received));
endmodule

`default_nettype wire
