// The processing element against its arithmetic definition, which is written here in plain integers.
// `wrong` is 0 for every input exactly when the two agree.
//
// For a core with --correct, define OFFSET, NEAR and FLOOR. For one with --interleave C above 1, define DELAY as C - 1.

`default_nettype none

module pe_proof #(
    parameter Q = 6
) (
`ifdef DELAY
    input  wire         aclk,
`endif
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

    function signed [Q:0] value(input [Q-1:0] message);
        value = message[Q-1] ? -{2'b00, message[Q-2:0]} : {2'b00, message[Q-2:0]};
    endfunction

    function signed [Q:0] add(input signed [Q:0] x, input signed [Q:0] y);
        add = x + y > M ? M : x + y < -M ? -M : x + y;
    endfunction

    function signed [Q:0] size(input signed [Q:0] x);
        size = x < 0 ? -x : x;
    endfunction

    function signed [Q:0] f(input signed [Q:0] x, input signed [Q:0] y);
        begin
            f = size(x) < size(y) ? size(x) : size(y);
`ifdef OFFSET
            if (corrects && size(size(x) - size(y)) < `NEAR && size(x) < M && size(y) < M)
                f = f > `OFFSET ? f - `OFFSET : 0;
`endif
            if ((x < 0) != (y < 0)) f = -f;
        end
    endfunction

    // The f of a left child's lambda: the correction takes it no lower than the floor.
    function signed [Q:0] floored_f(input signed [Q:0] x, input signed [Q:0] y);
        begin
            floored_f = size(f(x, y));
`ifdef FLOOR
            if (floored_f < `FLOOR) floored_f = `FLOOR;
            if (floored_f > size(x)) floored_f = size(x);
            if (floored_f > size(y)) floored_f = size(y);
`endif
            if ((x < 0) != (y < 0)) floored_f = -floored_f;
        end
    endfunction

    wire signed [Q:0] c = value(lambda_c);
    wire signed [Q:0] d = value(lambda_d);
    wire signed [Q:0] a = value(beta_a);
    wire signed [Q:0] b = value(beta_b);
    wire signed [Q:0] left = backward ? f(a, add(d, b)) : floored_f(c, add(d, b));
    wire signed [Q:0] right = backward ? add(b, f(a, c)) : add(d, f(c, a));

    wire [Q-1:0] out_left;
    wire [Q-1:0] out_right;
    scanl_decoder_pe pe (
`ifdef DELAY
        .aclk(aclk),
`endif
`ifdef OFFSET
        .corrects(corrects),
`endif
        .backward(backward), .lambda_c(lambda_c), .lambda_d(lambda_d), .beta_a(beta_a), .beta_b(beta_b),
        .out_left(out_left), .out_right(out_right)
    );

    // The right outputs, under a bit that says that they are known.
    localparam WIDTH = 2 * Q + 3;
    wire [WIDTH-1:0] now = {1'b1, left, right};
`ifdef DELAY
    reg [`DELAY*WIDTH-1:0] on_the_way;
    wire [WIDTH-1:0] expected;
    wire [`DELAY*WIDTH-1:0] moved_on;
    assign {expected, moved_on} = {on_the_way, now};
    initial on_the_way = 0;
    always @(posedge aclk) on_the_way <= moved_on;
`else
    wire [WIDTH-1:0] expected = now;
`endif
    assign wrong = expected[WIDTH-1] && {value(out_left), value(out_right)} != expected[WIDTH-2:0];
endmodule

`default_nettype wire
