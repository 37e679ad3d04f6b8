// The cells of the tuned rules against their definitions in plain integers, for all inputs.
//
// The core: hwgen emit --N 64 --P 8 --preset tuned --correct 1:3:32 --q Q --margin MARGIN, with Q up to 8

`default_nettype none

module tuned_proof #(
    parameter Q = 6,
    parameter MARGIN = 8
) (
    input  wire [Q-1:0] a,
    input  wire [Q-1:0] b,
    input  wire         scales,
    output wire         wrong
);
    localparam signed [9:0] LEAST_FIRM = MARGIN[9:0];

    function signed [9:0] value(input [Q-1:0] message);
        value = message[Q-1] ? -{{11-Q{1'b0}}, message[Q-2:0]} : {{11-Q{1'b0}}, message[Q-2:0]};
    endfunction

    wire signed [9:0] sum = value(a) + value(b);
    wire [Q-1:0] scaled;
    wire decision, is_weak;
    scanl_decoder_posterior u_posterior (.a(a), .b(b), .decision(decision), .is_weak(is_weak));
    scanl_decoder_three_quarters u_three_quarters (.scales(scales), .message(a), .result(scaled));

    wire posterior_wrong = decision != (sum <= 0) || is_weak != (sum < LEAST_FIRM && sum > -LEAST_FIRM);
    wire scaled_wrong = value(scaled) != (scales ? value(a) - value(a) / 10'sd4 : value(a));
    assign wrong = posterior_wrong || scaled_wrong;
endmodule

`default_nettype wire
