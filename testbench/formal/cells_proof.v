// The small arithmetic cells against their definitions in plain integers, for all inputs.
//
// The core: hwgen emit --N 64 --P 8 --preset fast --q Q, with Q up to 8

`default_nettype none

module cells_proof #(
    parameter Q = 6
) (
    input  wire [Q-1:0] a,
    input  wire [Q-1:0] b,
    input  wire [7:0]   llr,
    output wire         wrong
);
    localparam signed [9:0] M = (1 << (Q - 1)) - 1;

    function signed [9:0] value(input [Q-1:0] message);
        value = message[Q-1] ? -{{11-Q{1'b0}}, message[Q-2:0]} : {{11-Q{1'b0}}, message[Q-2:0]};
    endfunction

    wire signed [9:0] sum = value(a) + value(b);
    wire signed [9:0] input_value = {{2{llr[7]}}, llr};
    wire [Q-1:0] clamped, number;
    wire vote, negative, zero;
    scanl_decoder_clamp u_clamp (.llr(llr), .clamped(clamped));
    scanl_decoder_twos u_twos (.message(a), .number(number));
    scanl_decoder_vote u_vote (.a(a), .b(b), .result(vote));
    scanl_decoder_sum_flags u_flags (.a(a), .b(b), .negative(negative), .zero(zero));

    wire clamp_wrong = value(clamped) != (input_value > M ? M : input_value < -M ? -M : input_value);
    wire twos_wrong = {{10-Q{number[Q-1]}}, number} != value(a);
    wire vote_wrong = vote != (sum <= 0);
    wire flags_wrong = zero != (sum == 0) || (!zero && negative != (sum < 0));
    assign wrong = clamp_wrong || twos_wrong || vote_wrong || flags_wrong;
endmodule

`default_nettype wire
