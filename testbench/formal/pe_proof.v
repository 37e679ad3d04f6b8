// The processing element against its arithmetic definition, which is written here in plain integers.
// `wrong` is 0 for every input exactly when the two agree.
//
// For a core with --correct, define OFFSET, NEAR and FLOOR.

`default_nettype none

module pe_proof #(
    parameter Q = 6
) (
    input  wire         aclk,
`ifdef OFFSET
    input  wire         corrects,
`endif
    input  wire         backward,
    input  wire [Q-1:0] lambda_c,
    input  wire [Q-1:0] lambda_d,
    input  wire [Q-1:0] beta_a,
    input  wire [Q-1:0] beta_b,
    output wire         wrong
);
    localparam signed [Q:0] M = (1 << (Q - 1)) - 1;

`ifdef OFFSET
    localparam signed [Q:0] OFFSET = `OFFSET, NEAR = `NEAR, FLOOR = `FLOOR;
`else
    localparam signed [Q:0] OFFSET = 0, NEAR = 0, FLOOR = 0;
    wire corrects = 1'b0;
`endif

    function signed [Q:0] value(input [Q-1:0] message);
        value = message[Q-1] ? -{2'b00, message[Q-2:0]} : {2'b00, message[Q-2:0]};
    endfunction

    function signed [Q:0] add(input signed [Q:0] x, input signed [Q:0] y);
        add = x + y > M ? M : x + y < -M ? -M : x + y;
    endfunction

    function signed [Q:0] size(input signed [Q:0] x);
        size = x < 0 ? -x : x;
    endfunction

    // In the f of a left child's lambda the correction has its floor, and its reach is less by that.
    function signed [Q:0] f(input signed [Q:0] x, input signed [Q:0] y, input is_lambda);
        reg signed [Q:0] floor;
        begin
            f = size(x) < size(y) ? size(x) : size(y);
            floor = is_lambda ? FLOOR : 0;
            if (corrects && size(size(x) - size(y)) < NEAR - floor && size(x) < M && size(y) < M && f > floor)
                f = f > floor + OFFSET ? f - OFFSET : floor;
            if ((x < 0) != (y < 0)) f = -f;
        end
    endfunction

    wire signed [Q:0] c = value(lambda_c);
    wire signed [Q:0] d = value(lambda_d);
    wire signed [Q:0] a = value(beta_a);
    wire signed [Q:0] b = value(beta_b);
    wire signed [Q:0] left = backward ? f(a, add(d, b), 1'b0) : f(c, add(d, b), 1'b1);
    wire signed [Q:0] right = backward ? add(b, f(a, c, 1'b0)) : add(d, f(c, a, 1'b0));

    wire [Q-1:0] out_left;
    wire [Q-1:0] out_right;
`ifdef OFFSET
    scanl_decoder_corrected_pe pe (
        .corrects(corrects),
`else
    scanl_decoder_pe pe (
`endif
        .aclk(aclk), .backward(backward), .lambda_c(lambda_c), .lambda_d(lambda_d), .beta_a(beta_a), .beta_b(beta_b),
        .out_left(out_left), .out_right(out_right)
    );

    // The right outputs of the last cycle, under a bit that says that they are known.
    localparam WIDTH = 2 * Q + 3;
    reg [WIDTH-1:0] expected;
    initial expected = 0;
    always @(posedge aclk) expected <= {1'b1, left, right};
    assign wrong = expected[WIDTH-1] && {value(out_left), value(out_right)} != expected[WIDTH-2:0];
endmodule

`default_nettype wire
