// No token is lost or doubled in a small chain of engines, and none waits for ever.
//
// The initial state, the stop test, the launcher and the contexts are free. So a token may be dropped at any time.
// The assumptions are a reset in the first cycle, an order of age, and `is_misused` of token_rules.v.
//
// The core: hwgen emit --N 8 --K 4 --L 3 --T 2 --q 3 --P 2 --io-lanes 2 --interleave 2 --queue 2 --soft-out off --preset paper

`default_nettype none

module chain_proof (
    input  wire        aclk,
    input  wire        reset,
    input  wire [15:0] llr_tdata,
    input  wire        llr_tvalid,
    input  wire        llr_tlast,
    output wire        llr_tready,
    output wire [31:0] bits_tdata,
    output wire        bits_tvalid,
    input  wire        bits_tready,
    output wire        bits_tlast,
    output wire [31:0] bits_tuser,
    output wire        wrong
);
    reg started;
    initial started = 1'b0;
    always @(posedge aclk) started <= 1'b1;

    wire aresetn = started && !reset;

    scanl_decoder core (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_llr_tdata(llr_tdata), .s_axis_llr_tvalid(llr_tvalid), .s_axis_llr_tready(llr_tready),
        .s_axis_llr_tlast(llr_tlast),
        .m_axis_bits_tdata(bits_tdata), .m_axis_bits_tvalid(bits_tvalid), .m_axis_bits_tready(bits_tready),
        .m_axis_bits_tlast(bits_tlast), .m_axis_bits_tuser(bits_tuser)
    );

    // The signals from inside the core: Yosys joins each such wire to its namesake when it flattens.
`ifdef YOSYS
    (* hierconn *) wire [1:0] \core.contexts_is_running ;
    wire [1:0] contexts_is_running = \core.contexts_is_running ;
    (* hierconn *) wire [3:0] \core.contexts_elders ;
    wire [3:0] contexts_elders = \core.contexts_elders ;
    (* hierconn *) wire \core.stage1_token_valid ;
    wire stage1_token_valid = \core.stage1_token_valid ;
    (* hierconn *) wire \core.stage1_token_context_index ;
    wire stage1_token_context_index = \core.stage1_token_context_index ;
    (* hierconn *) wire \core.stage2_token_valid ;
    wire stage2_token_valid = \core.stage2_token_valid ;
    (* hierconn *) wire \core.stage2_token_context_index ;
    wire stage2_token_context_index = \core.stage2_token_context_index ;
    (* hierconn *) wire \core.stage3_token_valid ;
    wire stage3_token_valid = \core.stage3_token_valid ;
    (* hierconn *) wire \core.stage3_token_context_index ;
    wire stage3_token_context_index = \core.stage3_token_context_index ;
    (* hierconn *) wire \core.stage1_return_valid ;
    wire stage1_return_valid = \core.stage1_return_valid ;
    (* hierconn *) wire \core.stage1_return_context_index ;
    wire stage1_return_context_index = \core.stage1_return_context_index ;
    (* hierconn *) wire \core.stage2_return_valid ;
    wire stage2_return_valid = \core.stage2_return_valid ;
    (* hierconn *) wire \core.stage2_return_context_index ;
    wire stage2_return_context_index = \core.stage2_return_context_index ;
    (* hierconn *) wire \core.iteration_repeats ;
    wire iteration_repeats = \core.iteration_repeats ;
    (* hierconn *) wire \core.iteration_finishes ;
    wire iteration_finishes = \core.iteration_finishes ;
    (* hierconn *) wire \core.iteration_context_index ;
    wire iteration_context_index = \core.iteration_context_index ;
    (* hierconn *) wire [1:0] \core.u_engine1.u_picker.is_waiting ;
    wire [1:0] stage1_is_waiting = \core.u_engine1.u_picker.is_waiting ;
    (* hierconn *) wire \core.u_engine1.picked_valid ;
    wire stage1_has_picked = \core.u_engine1.picked_valid ;
    (* hierconn *) wire \core.u_engine1.picked_context_index ;
    wire stage1_picked_context = \core.u_engine1.picked_context_index ;
    (* hierconn *) wire [1:0] \core.u_engine2.u_picker.is_waiting ;
    wire [1:0] stage2_is_waiting = \core.u_engine2.u_picker.is_waiting ;
    (* hierconn *) wire \core.u_engine2.picked_valid ;
    wire stage2_has_picked = \core.u_engine2.picked_valid ;
    (* hierconn *) wire \core.u_engine2.picked_context_index ;
    wire stage2_picked_context = \core.u_engine2.picked_context_index ;
    (* hierconn *) wire [1:0] \core.u_engine3.u_wide_picker.is_waiting ;
    wire [1:0] stage3_is_waiting = \core.u_engine3.u_wide_picker.is_waiting ;
    (* hierconn *) wire \core.u_engine3.picked_valid ;
    wire stage3_has_picked = \core.u_engine3.picked_valid ;
    (* hierconn *) wire \core.u_engine3.picked_context_index ;
    wire stage3_picked_context = \core.u_engine3.picked_context_index ;
`else
    wire [1:0] contexts_is_running = core.contexts_is_running;
    wire [3:0] contexts_elders = core.contexts_elders;
    wire stage1_token_valid = core.stage1_token_valid;
    wire stage1_token_context_index = core.stage1_token_context_index;
    wire stage2_token_valid = core.stage2_token_valid;
    wire stage2_token_context_index = core.stage2_token_context_index;
    wire stage3_token_valid = core.stage3_token_valid;
    wire stage3_token_context_index = core.stage3_token_context_index;
    wire stage1_return_valid = core.stage1_return_valid;
    wire stage1_return_context_index = core.stage1_return_context_index;
    wire stage2_return_valid = core.stage2_return_valid;
    wire stage2_return_context_index = core.stage2_return_context_index;
    wire iteration_repeats = core.iteration_repeats;
    wire iteration_finishes = core.iteration_finishes;
    wire iteration_context_index = core.iteration_context_index;
    wire [1:0] stage1_is_waiting = core.u_engine1.u_picker.is_waiting;
    wire stage1_has_picked = core.u_engine1.picked_valid;
    wire stage1_picked_context = core.u_engine1.picked_context_index;
    wire [1:0] stage2_is_waiting = core.u_engine2.u_picker.is_waiting;
    wire stage2_has_picked = core.u_engine2.picked_valid;
    wire stage2_picked_context = core.u_engine2.picked_context_index;
    wire [1:0] stage3_is_waiting = core.u_engine3.u_wide_picker.is_waiting;
    wire stage3_has_picked = core.u_engine3.picked_valid;
    wire stage3_picked_context = core.u_engine3.picked_context_index;
`endif

    wire [1:0] is_misused, breaks_rules;
    genvar own;
    generate for (own = 0; own < 2; own = own + 1) begin : each_context
        token_rules rules (
            .aclk(aclk), .aresetn(aresetn),
            .is_running(contexts_is_running[own]),
            .is_oldest(contexts_elders[2*own +: 2] == 2'b00),
            .waits({stage3_is_waiting[own], stage2_is_waiting[own], stage1_is_waiting[own]}),
            .is_picked({
                stage3_has_picked && stage3_picked_context == own,
                stage2_has_picked && stage2_picked_context == own,
                stage1_has_picked && stage1_picked_context == own
            }),
            .comes_down({
                stage3_token_valid && stage3_token_context_index == own,
                stage2_token_valid && stage2_token_context_index == own,
                stage1_token_valid && stage1_token_context_index == own
            }),
            .goes_up({
                iteration_finishes && iteration_context_index == own,
                stage2_return_valid && stage2_return_context_index == own,
                stage1_return_valid && stage1_return_context_index == own
            }),
            .repeats(iteration_repeats && iteration_context_index == own),
            .is_misused(is_misused[own]),
            .wrong(breaks_rules[own])
        );
    end endgenerate

    wire has_order = contexts_elders == 4'b0010 || contexts_elders == 4'b0100;
    reg was_fair;
    initial was_fair = 1'b1;
    wire is_fair = was_fair && has_order && is_misused == 2'b00;
    always @(posedge aclk) was_fair <= is_fair;
    assign wrong = is_fair && |breaks_rules;
endmodule

`default_nettype wire
