// A scoreboard for a core from hwgen. It only watches the three streams, gives each input frame to the C
// model, and compares every output beat. Link the simulation with libhwgen.

module hwgen_scoreboard #(
    // Of a table, N and K are the largest sizes of a frame on the ports.
    parameter int N = 1024,
    parameter int K = 512,
    parameter int LANES = 16,
    parameter int LANE_BITS = 8,
    // The width of s_axis_llr_tuser. If the core has one, put it on top of llr_tdata.
    parameter int TAG_BITS = 0,
    // 1 for a core with frame control. Put m_axis_soft_tuser on top of soft_tdata then.
    parameter int FRAME_CONTROL = 0,
    // 1 for a core with the long status, and the bits of the 16-bit fields on top of its tag. params.vh has both.
    parameter int LONG_STATUS = 0,
    parameter int LONG_TAG_BITS = 0,
    // 1 for a core that was emitted with --nr any or --nr downlink.
    parameter int ANY_CODE = 0,
    localparam int WIDTH = LANES * LANE_BITS,
    // The fields of frame control lie above a table's: in the tag from this bit on, and in the status from that one.
    localparam int TAG_ID = TAG_BITS - LONG_TAG_BITS - 40 * FRAME_CONTROL,
    localparam int STATUS_ID = TAG_ID > 0 ? 40 : 32,
    localparam int STATUS_LONG = STATUS_ID + 80 * FRAME_CONTROL,
    localparam int STATUS_BITS = STATUS_LONG + 96 * LONG_STATUS,
    localparam int SOFT_BITS = WIDTH + 16 * FRAME_CONTROL
) (
    input  string                      design_json,
    input  logic                       aclk,
    input  logic                       aresetn,
    // Each *_moves is that stream's tvalid && tready. Without a soft stream, tie soft_moves low.
    input  logic                       llr_moves,
    input  logic [WIDTH+TAG_BITS-1:0]  llr_tdata,
    input  logic                       llr_tlast,
    input  logic                       bits_moves,
    input  logic [31:0]                bits_tdata,
    input  logic [STATUS_BITS-1:0]     bits_tuser,
    input  logic                       bits_tlast,
    input  logic                       soft_moves,
    input  logic [SOFT_BITS-1:0]       soft_tdata,
    input  logic                       soft_tlast,
    output int                         bits_frames,
    output int                         soft_frames,
    output int                         mismatches
);
    import "DPI-C" function int hwgen_open(input string path, output chandle model);
    import "DPI-C" function int hwgen_select_rntis(
        input chandle model, input int unsigned code, input int unsigned rntis[8], input int unsigned count,
        output chandle selected
    );
    import "DPI-C" function int hwgen_select_nr(
        input chandle model, input int unsigned channel, input int unsigned a, input int unsigned e,
        input int unsigned rntis[8], input int unsigned count, output chandle selected
    );
    import "DPI-C" function int hwgen_segments(input chandle model);
    import "DPI-C" function int hwgen_n(input chandle model);
    import "DPI-C" function int hwgen_k(input chandle model);
    import "DPI-C" function void hwgen_close(input chandle model);
    import "DPI-C" function string hwgen_last_error();
    import "DPI-C" function int hwgen_decode_with(
        input chandle model, input int llr[N], input int unsigned n, output byte unsigned bits[K],
        input int unsigned k, output int soft_values[N], output int status[5], input int unsigned effort[5],
        output int fit[8]
    );

    typedef logic [WIDTH+256:0] beat_t;
    typedef logic [255:0] tag_t;

    // The long fields of the tag are those of the retries, then A and E, then the RNTIs, but for a table's first.
    localparam int TAG_RETRIES = TAG_BITS - LONG_TAG_BITS, TAG_SIZES = TAG_RETRIES + 32 * FRAME_CONTROL * LONG_STATUS;
    localparam int TAG_RNTIS = TAG_SIZES + 32 * ANY_CODE;
    localparam int TABLE_RNTIS = TAG_ID > 0 ? 1 : 0, RNTIS = TABLE_RNTIS + (TAG_BITS - TAG_RNTIS) / 16;

    chandle core = null;
    // The code of the frame that is coming in.
    chandle model = null;
    logic [7:0] index;
    bit is_unknown;
    logic [15:0] id;
    int unsigned effort[5];
    int n, k;
    int frame[N];
    int filled = 0;
    bit dropping = 0;
    beat_t bits_beats[$];
    beat_t soft_beats[$];

    initial {bits_frames, soft_frames, mismatches} = 0;
    final begin
        if (model != core) hwgen_close(model);
        hwgen_close(core);
    end

    function automatic void check(int outcome);
        if (outcome != 0) $fatal(1, "%s", hwgen_last_error());
    endfunction

    // The model for a tag. The caller closes it, unless it is the core's own.
    function automatic chandle model_of(tag_t tag, output bit stands_in);
        chandle selected;
        int unsigned rntis[8] = '{default: 0};
        int code = int'(tag[7:0]) * TABLE_RNTIS;
        stands_in = 0;
        if (core == null) check(hwgen_open(design_json, core));
        if (TAG_ID == 0 && tag >> TAG_RNTIS == 0) return core;
        if (TAG_ID > 8) rntis[0] = int'(tag[23:8]);
        for (int i = TABLE_RNTIS; i < RNTIS; i++) rntis[i] = int'(tag[TAG_RNTIS+16*(i-TABLE_RNTIS)+:16]);
        // The core's own model has the code that stands in. In a core for any code that is a dci.
        if (ANY_CODE != 0) begin
            stands_in = hwgen_select_nr(core, code, int'(tag[TAG_SIZES+:16]), int'(tag[TAG_SIZES+16+:16]), rntis, RNTIS,
                                        selected) != 0;
            if (stands_in) check(hwgen_select_nr(core, 1, hwgen_k(core), hwgen_n(core), rntis, RNTIS, selected));
        end else begin
            stands_in = hwgen_select_rntis(core, code, rntis, RNTIS, selected) != 0;
            if (stands_in) check(hwgen_select_rntis(core, 0, rntis, RNTIS, selected));
        end
        return selected;
    endfunction

    // The values that a frame with this tag has on the input stream.
    function automatic int inputs_of(tag_t tag);
        /* verilator lint_off UNUSEDSIGNAL */
        bit stands_in;
        /* verilator lint_on UNUSEDSIGNAL */
        chandle selected = model_of(tag, stands_in);
        inputs_of = hwgen_n(selected) / hwgen_segments(selected);
        if (selected != core) hwgen_close(selected);
    endfunction

    function automatic void open_frame(tag_t tag);
        id = tag[TAG_ID+:16];
        effort = '{default: 0};
        for (int i = 0; i < 3 * FRAME_CONTROL; i++) effort[i] = int'(tag[TAG_ID+16+8*i+:8]);
        for (int i = 0; i < 2 * FRAME_CONTROL * LONG_STATUS; i++) effort[3+i] = int'(tag[TAG_RETRIES+16*i+:16]);
        if (model != core) hwgen_close(model);
        model = model_of(tag, is_unknown);
        index = TAG_ID > 0 ? tag[7:0] : 0;
        n = inputs_of(tag);
        k = (hwgen_k(model) + hwgen_segments(model) - 1) / hwgen_segments(model);
        foreach (frame[i]) frame[i] = 0;
    endfunction

    function automatic void predict(bit framing_error);
        byte unsigned bits[K];
        int soft_values[N];
        int status[5];
        int fit[8];
        logic [STATUS_ID-1:0] outcome;
        logic [95:0] long_status;
        logic [STATUS_BITS-1:0] user;
        check(hwgen_decode_with(model, frame, n, bits, k, soft_values, status, effort, fit));
        outcome = STATUS_ID'({index, 4'b0, is_unknown, framing_error, status[3] != 0 && !is_unknown, status[2] != 0,
                              16'(status[1]), 8'(status[0])});
        for (int i = 0; i < 6; i++) long_status[16*i+:16] = 16'(fit[2+i]);
        user = STATUS_BITS'({long_status, STATUS_LONG'({fit[1], fit[0], id, outcome})});
        for (int first = 0; first < k; first += 32) begin
            logic [31:0] data = 0;
            for (int i = first; i < k && i < first + 32; i++) data[i-first] = bits[i] != 0;
            bits_beats.push_back(beat_t'({first + 32 >= k, user, data}));
        end
        for (int first = 0; first < n; first += LANES) begin
            logic [WIDTH-1:0] data = 0;
            for (int i = 0; i < LANES && first + i < n; i++) data[i*LANE_BITS+:LANE_BITS] = LANE_BITS'(soft_values[first+i]);
            soft_beats.push_back(beat_t'({first + LANES >= n, SOFT_BITS'({id, data})}));
        end
    endfunction

    function automatic void take_input();
        if (dropping) begin
            dropping = !llr_tlast;
            return;
        end
        if (filled == 0) open_frame(tag_t'(beat_t'(llr_tdata) >> WIDTH));
        for (int i = 0; i < LANES && filled + i < n; i++) frame[filled+i] = int'($signed(llr_tdata[i*LANE_BITS+:LANE_BITS]));
        filled += LANES;
        if (llr_tlast || filled >= n) begin
            predict(!llr_tlast || filled < n);
            dropping = !llr_tlast;
            filled = 0;
        end
    endfunction

    function automatic void compare(string stream, int number, int waiting, beat_t expected, beat_t found);
        if (waiting == 0 || expected !== found) begin
            $display("mismatch: frame %0d, %s: expected %0h, got %0h", number, stream, expected, found);
            mismatches++;
        end
    endfunction

    initial forever @(posedge aclk) begin
        if (!aresetn) begin
            bits_beats.delete();
            soft_beats.delete();
            filled = 0;
            dropping = 0;
        end else begin
            if (llr_moves) take_input();
            if (bits_moves) begin
                compare("bits", bits_frames, bits_beats.size(), bits_beats[0], beat_t'({bits_tlast, bits_tuser, bits_tdata}));
                if (bits_beats.size() > 0) bits_beats.delete(0);
                if (bits_tlast) bits_frames++;
            end
            if (soft_moves) begin
                compare("soft", soft_frames, soft_beats.size(), soft_beats[0], beat_t'({soft_tlast, soft_tdata}));
                if (soft_beats.size() > 0) soft_beats.delete(0);
                if (soft_tlast) soft_frames++;
            end
        end
    end
endmodule
