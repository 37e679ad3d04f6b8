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
    localparam int WIDTH = LANES * LANE_BITS,
    // The fields of frame control lie above a table's: in the tag from this bit on, and in the status from that one.
    localparam int TAG_ID = TAG_BITS - 40 * FRAME_CONTROL,
    localparam int STATUS_ID = TAG_ID > 0 ? 40 : 32,
    localparam int STATUS_BITS = STATUS_ID + 80 * FRAME_CONTROL,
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
    import "DPI-C" function int hwgen_select(
        input chandle model, input int unsigned code, input int unsigned rnti, output chandle selected
    );
    import "DPI-C" function int hwgen_codes(input chandle model);
    import "DPI-C" function int hwgen_segments(input chandle model);
    import "DPI-C" function int hwgen_n(input chandle model);
    import "DPI-C" function int hwgen_k(input chandle model);
    import "DPI-C" function void hwgen_close(input chandle model);
    import "DPI-C" function string hwgen_last_error();
    import "DPI-C" function int hwgen_decode_with(
        input chandle model, input int llr[N], input int unsigned n, output byte unsigned bits[K],
        input int unsigned k, output int soft_values[N], output int status[5], input int unsigned effort[3],
        output int fit[2]
    );

    typedef logic [WIDTH+160:0] beat_t;

    chandle core = null;
    // The code of the frame that is coming in.
    chandle model = null;
    logic [7:0] index;
    bit is_past_table;
    logic [15:0] id;
    int unsigned effort[3];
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
    function automatic chandle model_of(logic [23:0] tag);
        chandle selected;
        if (core == null) check(hwgen_open(design_json, core));
        if (TAG_ID == 0) return core;
        check(hwgen_select(core, int'(tag[7:0]) < hwgen_codes(core) ? int'(tag[7:0]) : 0, int'(tag[23:8]), selected));
        return selected;
    endfunction

    // The values that a frame with this tag has on the input stream.
    function automatic int inputs_of(logic [23:0] tag);
        chandle selected = model_of(tag);
        inputs_of = hwgen_n(selected) / hwgen_segments(selected);
        if (selected != core) hwgen_close(selected);
    endfunction

    function automatic void open_frame(logic [63:0] whole_tag);
        logic [23:0] tag = 24'(whole_tag % (64'd1 << TAG_ID));
        id = whole_tag[TAG_ID+:16];
        foreach (effort[i]) effort[i] = int'(whole_tag[TAG_ID+16+8*i+:8]);
        if (model != core) hwgen_close(model);
        model = model_of(tag);
        index = tag[7:0];
        is_past_table = int'(index) >= hwgen_codes(core);
        n = inputs_of(tag);
        k = (hwgen_k(model) + hwgen_segments(model) - 1) / hwgen_segments(model);
        foreach (frame[i]) frame[i] = 0;
    endfunction

    function automatic void predict(bit framing_error);
        byte unsigned bits[K];
        int soft_values[N];
        int status[5];
        int fit[2];
        logic [STATUS_ID-1:0] outcome;
        logic [STATUS_BITS-1:0] user;
        check(hwgen_decode_with(model, frame, n, bits, k, soft_values, status, effort, fit));
        outcome = STATUS_ID'({index, 4'b0, is_past_table, framing_error, status[3] != 0 && !is_past_table, status[2] != 0,
                              16'(status[1]), 8'(status[0])});
        user = STATUS_BITS'({fit[1], fit[0], id, outcome});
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
        if (filled == 0) open_frame(64'(beat_t'(llr_tdata) >> WIDTH));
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
