// Drives a core with random LLRs, tags, stalls and misplaced tlasts, under the DPI scoreboard. It takes the
// core's name and sizes from the params.vh of any golden vectors, and +design=PATH at run time.

module scoreboard_bench;
    `include "params.vh"

    localparam int WIDTH = LANES * LANE_BITS;
`ifdef HWGEN_ANY_CODE
    localparam int ANY_CODE = 1;
`else
    localparam int ANY_CODE = 0;
`endif
    localparam int TAGGED_CODES = ANY_CODE != 0 ? 4 : 8;  // the indices or the channels that the frames name
`ifdef HWGEN_TAG_BITS
    localparam int TAG_BITS = `HWGEN_TAG_BITS;
`else
    localparam int TAG_BITS = 0;
`endif
`ifdef HWGEN_FRAME_CONTROL
    localparam int FRAME_CONTROL = 1;
`else
    localparam int FRAME_CONTROL = 0;
`endif
`ifdef HWGEN_LONG_STATUS
    localparam int LONG_STATUS = 1;
`else
    localparam int LONG_STATUS = 0;
`endif
`ifdef HWGEN_LONG_TAG_BITS
    localparam int LONG_TAG_BITS = `HWGEN_LONG_TAG_BITS;
`else
    localparam int LONG_TAG_BITS = 0;
`endif
    localparam int TAG_ID = TAG_BITS - LONG_TAG_BITS - 40 * FRAME_CONTROL;  // the fields of a table lie below this bit

    logic aclk = 0, aresetn = 0;
    logic [WIDTH-1:0] llr_tdata = 0;
    logic [WIDTH+16*FRAME_CONTROL-1:0] soft_tdata;  // with the id on top
    logic [31:0] bits_tdata;
    logic [(TAG_ID > 0 ? 39 : 31)+80*FRAME_CONTROL+96*LONG_STATUS:0] bits_tuser;
    logic [255:0] tag = 0;
    logic llr_tvalid = 0, llr_tlast = 0, bits_tready = 0, soft_tready = 0;
    logic llr_tready, bits_tvalid, bits_tlast, soft_tvalid, soft_tlast;
    int bits_frames, soft_frames, mismatches;
    string design_json = "hdl_out/design.json";

    `HWGEN_CORE core (
        .aclk, .aresetn,
        .s_axis_llr_tdata(llr_tdata), .s_axis_llr_tlast(llr_tlast),
        .s_axis_llr_tvalid(llr_tvalid), .s_axis_llr_tready(llr_tready),
`ifdef HWGEN_TAG_BITS
        .s_axis_llr_tuser(TAG_BITS'(tag)),
`endif
`ifdef HWGEN_SOFT_OUT
`ifdef HWGEN_FRAME_CONTROL
        .m_axis_soft_tuser(soft_tdata[WIDTH+:16]),
`endif
        .m_axis_soft_tdata(soft_tdata[WIDTH-1:0]), .m_axis_soft_tlast(soft_tlast),
        .m_axis_soft_tvalid(soft_tvalid), .m_axis_soft_tready(soft_tready),
`endif
        .m_axis_bits_tdata(bits_tdata), .m_axis_bits_tlast(bits_tlast), .m_axis_bits_tuser(bits_tuser),
        .m_axis_bits_tvalid(bits_tvalid), .m_axis_bits_tready(bits_tready)
    );

`ifdef HWGEN_SOFT_OUT
    localparam int SOFT_FRAMES = FRAMES;
`else
    localparam int SOFT_FRAMES = 0;
    assign {soft_tdata, soft_tvalid, soft_tlast} = 0;
`endif

    hwgen_scoreboard #(
        .N(N), .K(K), .LANES(LANES), .LANE_BITS(LANE_BITS), .TAG_BITS(TAG_BITS), .FRAME_CONTROL(FRAME_CONTROL),
        .LONG_STATUS(LONG_STATUS), .LONG_TAG_BITS(LONG_TAG_BITS), .ANY_CODE(ANY_CODE)
    ) scoreboard (
        .llr_tdata((WIDTH + TAG_BITS)'({tag, llr_tdata})),
        .llr_moves(llr_tvalid && llr_tready), .bits_moves(bits_tvalid && bits_tready),
        .soft_moves(soft_tvalid && soft_tready), .*
    );

    int sent = 0, beat = 0, cycle = 0;
    wire taken = llr_tvalid && llr_tready;

    // Some frames end early, and some late.
    function automatic int length(logic [255:0] frame_tag);
        int beats = (scoreboard.inputs_of(frame_tag) + LANES - 1) / LANES;
        return sent % 8 == 3 && SHORT_BEATS < beats ? SHORT_BEATS : sent % 8 == 6 ? beats + 2 : beats;
    endfunction

    wire [23:0] next_code = {16'(sent * 7919), 8'(sent / 3 % TAGGED_CODES)} & 24'((1 << TAG_ID) - 1);
    wire [39:0] next_control = {8'(sent % 7), 8'(sent % 4), 8'(sent % 5), 16'(sent * 257)};
    wire [127:0] next_rntis = {8{16'(sent % 3 * 4099)}};
    wire [159:0] next_rest = ANY_CODE != 0 ? {next_rntis, 16'(36 + sent * 7 % 31), 16'(10 + sent % 11)} : 160'(next_rntis);
    wire [191:0] next_long = FRAME_CONTROL * LONG_STATUS != 0 ? {next_rest, 16'(sent % 4), 16'(sent % 9)} : 192'(next_rest);
    wire [255:0] next_fields = 256'(next_long) << TAG_BITS - LONG_TAG_BITS | 256'(next_control * 40'(FRAME_CONTROL)) << TAG_ID
        | 256'(next_code);
    wire [255:0] next_tag = next_fields & (256'(1) << TAG_BITS) - 1;

    initial begin
        if ($value$plusargs("design=%s", design_json)) $display("design: %s", design_json);
        forever #1 aclk = !aclk;
    end

    // The inputs change on the falling edge, so nothing races with the scoreboard.
    logic was_taken = 0;
    always @(posedge aclk) begin
        was_taken <= taken;
        cycle <= cycle + 1;
        if (taken) beat <= llr_tlast ? 0 : beat + 1;
        if (taken && llr_tlast) sent <= sent + 1;
    end

    always @(negedge aclk) begin
        aresetn <= cycle > 2;
        bits_tready <= $urandom % 4 != 0;
        soft_tready <= $urandom % 4 != 0;
        if (!llr_tvalid || was_taken) begin
            llr_tvalid <= aresetn && sent < FRAMES && $urandom % 4 != 0;
            llr_tlast <= beat == length(next_tag) - 1;
            tag <= next_tag;
            llr_tdata <= noisy_zeros();
        end
        if (mismatches != 0) $fatal(1, "FAIL: the core differs from the model");
        if (cycle / FRAMES > TIMEOUT) $fatal(1, "FAIL: the core hangs");
        if (bits_frames == FRAMES && soft_frames == SOFT_FRAMES) begin
            $display("PASS: %0d frames", FRAMES);
            $finish;
        end
    end

    function automatic logic [WIDTH-1:0] noisy_zeros();
        for (int i = 0; i < LANES; i++) noisy_zeros[i*LANE_BITS+:LANE_BITS] = LANE_BITS'($urandom % 17 - 4);
    endfunction
endmodule
