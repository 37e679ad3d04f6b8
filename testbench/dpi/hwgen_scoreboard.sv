// A scoreboard for a core from hwgen. It only watches the three streams, gives each input frame to the C
// model, and compares every output beat. Link the simulation with libhwgen.

module hwgen_scoreboard #(
    parameter int N = 1024,
    parameter int K = 512,
    parameter int LANES = 16,
    parameter int LANE_BITS = 8
) (
    input  string                      design_json,
    input  logic                       aclk,
    input  logic                       aresetn,
    // Each *_moves is that stream's tvalid && tready. Without a soft stream, tie soft_moves low.
    input  logic                       llr_moves,
    input  logic [LANES*LANE_BITS-1:0] llr_tdata,
    input  logic                       llr_tlast,
    input  logic                       bits_moves,
    input  logic [31:0]                bits_tdata,
    input  logic [31:0]                bits_tuser,
    input  logic                       bits_tlast,
    input  logic                       soft_moves,
    input  logic [LANES*LANE_BITS-1:0] soft_tdata,
    input  logic                       soft_tlast,
    output int                         bits_frames,
    output int                         soft_frames,
    output int                         mismatches
);
    import "DPI-C" function int hwgen_open(input string path, output chandle model);
    import "DPI-C" function void hwgen_close(input chandle model);
    import "DPI-C" function string hwgen_last_error();
    import "DPI-C" function int hwgen_decode(
        input chandle model, input int llr[N], input int unsigned n, output byte unsigned bits[K],
        input int unsigned k, output int soft_values[N], output int status[5]
    );

    typedef logic [LANES*LANE_BITS+64:0] beat_t;

    chandle model = null;
    int frame[N];
    int filled = 0;
    bit dropping = 0;
    beat_t bits_beats[$];
    beat_t soft_beats[$];

    initial {bits_frames, soft_frames, mismatches} = 0;
    final hwgen_close(model);

    function automatic void predict(bit framing_error);
        byte unsigned bits[K];
        int soft_values[N];
        int status[5];
        logic [31:0] user;
        if (model == null) begin
            if (hwgen_open(design_json, model) != 0) $fatal(1, "%s", hwgen_last_error());
        end
        if (hwgen_decode(model, frame, N, bits, K, soft_values, status) != 0) $fatal(1, "%s", hwgen_last_error());
        user = {5'b0, framing_error, status[3] != 0, status[2] != 0, 16'(status[1]), 8'(status[0])};
        for (int first = 0; first < K; first += 32) begin
            logic [31:0] data = 0;
            for (int i = first; i < K && i < first + 32; i++) data[i-first] = bits[i] != 0;
            bits_beats.push_back(beat_t'({first + 32 >= K, user, data}));
        end
        for (int first = 0; first < N; first += LANES) begin
            logic [LANES*LANE_BITS-1:0] data;
            for (int i = 0; i < LANES; i++) data[i*LANE_BITS+:LANE_BITS] = LANE_BITS'(soft_values[first+i]);
            soft_beats.push_back(beat_t'({first + LANES == N, data}));
        end
    endfunction

    function automatic void take_input();
        if (dropping) begin
            dropping = !llr_tlast;
            return;
        end
        if (filled == 0) foreach (frame[i]) frame[i] = 0;
        for (int i = 0; i < LANES; i++) frame[filled+i] = int'($signed(llr_tdata[i*LANE_BITS+:LANE_BITS]));
        filled += LANES;
        if (llr_tlast || filled == N) begin
            predict(!llr_tlast || filled != N);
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
