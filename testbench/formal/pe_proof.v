// The processing element against its arithmetic definition, which is written here in plain integers.
// `wrong` is 0 for every input exactly when the two agree.

`default_nettype none

module pe_proof #(
    parameter Q = 6
) (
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
            if ((x < 0) != (y < 0)) f = -f;
        end
    endfunction

    wire signed [Q:0] c = value(lambda_c);
    wire signed [Q:0] d = value(lambda_d);
    wire signed [Q:0] a = value(beta_a);
    wire signed [Q:0] b = value(beta_b);
    wire signed [Q:0] left = backward ? f(a, add(d, b)) : f(c, add(d, b));
    wire signed [Q:0] right = backward ? add(b, f(a, c)) : add(d, f(c, a));

    wire [Q-1:0] out_left;
    wire [Q-1:0] out_right;
    scanl_decoder_pe pe (
        .backward(backward), .lambda_c(lambda_c), .lambda_d(lambda_d), .beta_a(beta_a), .beta_b(beta_b),
        .out_left(out_left), .out_right(out_right)
    );

    assign wrong = value(out_left) != left || value(out_right) != right;
endmodule

`default_nettype wire
