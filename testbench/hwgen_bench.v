// A self-checking Verilog-2001 bench for a core from hwgen.
//
// Run it in a folder of golden vectors, with that folder on the include path. Its last line is PASS or
// FAIL. hwgen_bench.cpp is the same bench in C++; docs/vectors.md describes the passes and the output.

`default_nettype none
`timescale 1ns / 1ps

module hwgen_bench;
    `include "params.vh"
`ifdef HWGEN_CAPACITY
    localparam CAPACITY = `HWGEN_CAPACITY; // the frames that fill the core
`else
    localparam CAPACITY = 4;
`endif

    localparam TAG_ROOM = 224, STATUS_ROOM = 224; // more bits than any core has
`ifdef HWGEN_TAG_BITS
    localparam TAG_BITS = `HWGEN_TAG_BITS;
    reg [TAG_BITS-1:0] llr_tuser = 0;
    reg [TAG_ROOM-TAG_BITS:0] unused_tag_bits;
`else
    localparam TAG_BITS = 0;
`endif
`ifdef HWGEN_FRAME_CONTROL
    localparam HAS_CONTROL = 1;
`else
    localparam HAS_CONTROL = 0;
`endif
`ifdef HWGEN_LONG_TAG_BITS
    localparam LONG_TAG_FIELDS = `HWGEN_LONG_TAG_BITS / 16;
`else
    localparam LONG_TAG_FIELDS = 0;
`endif
`ifdef HWGEN_LONG_STATUS
    localparam LONG_STATUS_FIELDS = 6;
`else
    localparam LONG_STATUS_FIELDS = 0;
`endif
    // The fields of frame control lie above a table's: in the tag from this bit on, and in the status from that one.
    localparam TAG_LONG = TAG_BITS - 16 * LONG_TAG_FIELDS, TAG_ID = TAG_LONG - 40 * HAS_CONTROL;
    localparam STATUS_ID = TAG_ID > 0 ? 40 : 32;
    // The long fields have 16 bits each. They lie on top, and come last in their lines of codes.txt and status.txt.
    localparam STATUS_LONG = STATUS_ID + 80 * HAS_CONTROL, STATUS_BITS = STATUS_LONG + 16 * LONG_STATUS_FIELDS;
    localparam SHORT_STATUS_FIELDS = 5 + 2 * HAS_CONTROL, SHORT_CODE_FIELDS = 5 + 4 * HAS_CONTROL;
`ifdef HWGEN_ENCODER // its payload takes the place of the LLRs, and its coded bits that of the decoded ones
    localparam IS_ENCODER = 1;
`else
    localparam IS_ENCODER = 0;
`endif

    localparam WIDTH = LANES * LANE_BITS;
    localparam BEATS = (N + LANES - 1) / LANES; // of the spare frame, which is the longest
    localparam ROW = N + K + 13; // room for a line of any file
    localparam SPARE = -1;     // the frame number of spare.txt
    localparam NEVER = -2;
    localparam AT_OUTPUT = -1; // as a reset time: once an output beat is offered
    localparam IDLE_GAP = 16;  // cycles between frames that must not overlap
    localparam BUSY_STALL = 50; // the least percentage of stalls in the scenario that always has them
    // The streams, and the files that hold their values.
    localparam [1:0] LLR = 0, BITS = 1, SOFT = 2, STATUS = 3;
    // The fields of a line of codes.txt.
    localparam INDEX = 0, INPUTS = 2, OUTPUTS = 3, IS_ERROR = 4, ID = 5;
    localparam CODE_FIELDS = TAG_BITS == 0 ? 0 : SHORT_CODE_FIELDS + LONG_TAG_FIELDS, CODE_ROOM = 19;
    // How the outputs are taken: as they come; with stalls everywhere; or with one stream blocked. That one
    // waits for the other's frame, takes its first two frames only when the core is full, and takes each beat
    // only after it has been offered.
    localparam [1:0] FREELY = 0, STALLED = 1, BITS_BLOCKED = 2, SOFT_BLOCKED = 3;

    reg aclk = 0, aresetn = 0;
    reg [WIDTH-1:0] llr_tdata = 0;
    reg llr_tvalid = 0, llr_tlast = 0, bits_tready = 0, soft_tready = 0;
    wire [WIDTH-1:0] soft_tdata;
    wire [31:0] bits_tdata;
    wire [STATUS_BITS-1:0] bits_tuser;
    wire [STATUS_ROOM-1:0] status = {{STATUS_ROOM-STATUS_BITS{1'b0}}, bits_tuser};
    wire [15:0] soft_tuser;
    wire llr_tready, bits_tvalid, bits_tlast, soft_tvalid, soft_tlast;

    `HWGEN_CORE core (
        .aclk(aclk), .aresetn(aresetn),
`ifdef HWGEN_ENCODER
`ifdef HWGEN_TAG_BITS
        .s_axis_bits_tuser(llr_tuser),
`endif
        .s_axis_bits_tdata(llr_tdata), .s_axis_bits_tlast(llr_tlast),
        .s_axis_bits_tvalid(llr_tvalid), .s_axis_bits_tready(llr_tready),
        .m_axis_code_tdata(bits_tdata), .m_axis_code_tlast(bits_tlast), .m_axis_code_tuser(bits_tuser),
        .m_axis_code_tvalid(bits_tvalid), .m_axis_code_tready(bits_tready)
`else
`ifdef HWGEN_TAG_BITS
        .s_axis_llr_tuser(llr_tuser),
`endif
        .s_axis_llr_tdata(llr_tdata), .s_axis_llr_tlast(llr_tlast),
        .s_axis_llr_tvalid(llr_tvalid), .s_axis_llr_tready(llr_tready),
`ifdef HWGEN_SOFT_OUT
`ifdef HWGEN_FRAME_CONTROL
        .m_axis_soft_tuser(soft_tuser),
`endif
        .m_axis_soft_tdata(soft_tdata), .m_axis_soft_tlast(soft_tlast),
        .m_axis_soft_tvalid(soft_tvalid), .m_axis_soft_tready(soft_tready),
`endif
        .m_axis_bits_tdata(bits_tdata), .m_axis_bits_tlast(bits_tlast), .m_axis_bits_tuser(bits_tuser),
        .m_axis_bits_tvalid(bits_tvalid), .m_axis_bits_tready(bits_tready)
`endif
    );

`ifdef HWGEN_SOFT_OUT
    localparam HAS_SOFT = 1;
`else
    localparam HAS_SOFT = 0;
    assign {soft_tdata, soft_tvalid, soft_tlast} = 0;
`endif
    generate if (HAS_SOFT == 0 || HAS_CONTROL == 0) begin : no_soft_id
        assign soft_tuser = 0;
    end endgenerate

    // The vectors: the current row of each file, and the rows of the spare frame, at ROW * file + index.
    integer file [0:3];
    integer row [0:4*ROW-1];
    integer spare [0:4*ROW-1];
    // Each file's own place in codes.txt, its current row's code at CODE_ROOM * file + field, and the spare frame's code.
    integer codes_file [0:3];
    integer code [0:4*CODE_ROOM-1];
    integer spare_code [0:CODE_ROOM-1];

    // The position of each stream in its sequence of frames.
    integer frame [0:3];
    integer beat [0:3];
    reg [3:0] wrong;               // a mismatch in this frame has been reported
    reg [3:0] waiting;             // a beat was offered and not taken
    reg [WIDTH+STATUS_ROOM+32:0] offered [0:3];

    // The scenario.
    reg [8*20-1:0] scenario;
    integer frames;                // taken from the vectors
    integer spare_beats;           // if not 0, the spare frame goes first, with tlast on this beat
    reg [1:0] taking;              // how the outputs are taken
    integer released;              // the frames that a blocked stream has been allowed to take
    integer longest = 0;           // the longest latency in the vectors
    reg timed = 0;                 // frames go one at a time, and their latency is compared
    reg spaced = 0;                // the intervals between frames are reported

    reg [8*6-1:0] pass;
    integer stall, trace;
    integer burst;                 // the frames that go back to back, before the core may empty
    integer compares_cycles;       // 0 for vectors that were made for another timing
    integer cycle, start, done, ticks = 0;
    reg passed = 1, moved, tracing = 0;

    function integer code_of(input [1:0] kind, input integer field);
        code_of = code[CODE_ROOM * kind + field];
    endfunction

    // The index and the RNTI, then the id and the three bytes of the effort, then the long fields.
    function [TAG_ROOM-1:0] tag_of(input [1:0] kind);
        integer field;
        begin
            tag_of = 0;
            tag_of[0 +: 32] = code_of(kind, INDEX) + 256 * code_of(kind, INDEX + 1);
            for (field = ID; field < SHORT_CODE_FIELDS; field = field + 1)
                tag_of[TAG_ID + (field == ID ? 0 : 8 * (field - ID + 1)) +: 32] = code_of(kind, field);
            for (field = 0; field < LONG_TAG_FIELDS; field = field + 1)
                tag_of[TAG_LONG + 16 * field +: 32] = code_of(kind, SHORT_CODE_FIELDS + field);
        end
    endfunction

    function integer length(input [1:0] kind);
        length = kind == STATUS ? SHORT_STATUS_FIELDS + LONG_STATUS_FIELDS : kind == SOFT && IS_ENCODER != 0 ? 0
            : code_of(kind, kind == BITS ? OUTPUTS : INPUTS);
    endfunction

    function integer beats_of(input [1:0] kind, input integer lanes);
        beats_of = (length(kind) + lanes - 1) / lanes;
    endfunction

    function integer at(input [1:0] kind, input integer index);
        at = index < length(kind) ? row[ROW * kind + index] : 0;
    endfunction

    function integer row_of(input integer number);
        row_of = number == SPARE ? SPARE : number % FRAMES;
    endfunction

    function may_stall(input enabled);
        may_stall = enabled && (stall > 0 || taking == STALLED);
    endfunction

    function stalls(input enabled);
        if (!may_stall(enabled)) stalls = 0;
        else stalls = {$random} % 100 < (taking == STALLED && stall < BUSY_STALL ? BUSY_STALL : stall);
    endfunction

    task finish;
        begin
            if (passed) $display("PASS");
            else $display("FAIL");
`ifdef HWGEN_FATAL // for flows that go by the exit status; Verilog-2001 has no way to set it
            if (!passed) $fatal;
`endif
            $finish;
            #1; // no statement runs after the verdict
        end
    endtask

    task fail(input [8*11-1:0] port, input [8*48-1:0] what);
        begin
            $display("error: frame %0d, %0s %0s (%0s)", row_of(done < frames ? done : frames - 1), port, what,
                     scenario);
            passed = 0;
            finish;
        end
    endtask

    task read(input integer from, output integer value);
        if (from == 0 || $fscanf(from, "%d", value) != 1) begin
            $display("a file of the vectors is missing or too short");
            passed = 0;
            finish;
        end
    endtask

    task load_code(input [1:0] kind, input integer number);
        integer field, from;
        begin
            from = codes_file[kind];
            if (TAG_BITS != 0 && row_of(number) == 0) field = $fseek(from, 0, 0);
            for (field = 0; field < CODE_ROOM; field = field + 1)
                if (number == SPARE || field >= CODE_FIELDS) code[CODE_ROOM * kind + field] = spare_code[field];
                else read(from, code[CODE_ROOM * kind + field]);
        end
    endtask

    // Frames must be asked for in order.
    task load(input [1:0] kind, input integer number);
        integer index, from;
        begin
            load_code(kind, number);
            from = file[kind];
            if (row_of(number) == 0) index = $fseek(from, 0, 0);
            for (index = 0; index < length(kind); index = index + 1)
                if (number == SPARE) row[ROW * kind + index] = spare[ROW * kind + index];
                else read(from, row[ROW * kind + index]);
        end
    endtask

    task step(input [1:0] stream, input integer beats);
        begin
            moved = 1;
            beat[stream] = (beat[stream] + 1) % beats;
            if (beat[stream] == 0) begin
                frame[stream] = frame[stream] + 1;
                wrong[stream] = 0;
            end
        end
    endtask

    // An X or a Z differs from every expected value.
    task compare(input [1:0] stream, input [8*13-1:0] field, input integer index, expected, got);
        if (got !== expected && !wrong[stream]) begin
            $display("mismatch: frame %0d, %0s[%0d]: expected %0d, got %0d (%0s)", row_of(frame[stream]), field,
                     index, expected, got, scenario);
            wrong[stream] = 1;
            passed = 0;
        end
    endtask

    task check_bits;
        integer index, word;
        begin
            word = beat[BITS];
            if (word == 0) begin
                load(BITS, frame[BITS]);
                load(STATUS, frame[BITS]);
            end
            for (index = 32 * word; index < 32 * word + 32; index = index + 1)
                compare(BITS, "bits", index, at(BITS, index), {31'd0, bits_tdata[index % 32]});
            compare(BITS, "winner", word, at(STATUS, 0), {24'd0, status[7:0]});
            compare(BITS, "iterations", word, at(STATUS, 1), {16'd0, status[23:8]});
            compare(BITS, "converged", word, at(STATUS, 2), {31'd0, status[24]});
            compare(BITS, "crc_ok", word, at(STATUS, 3), {31'd0, status[25]});
            compare(BITS, "framing_error", word, {31'd0, frame[BITS] == SPARE && spare_beats != BEATS},
                    {31'd0, status[26]});
            compare(BITS, "code_error", word, code_of(BITS, IS_ERROR), {31'd0, status[27]});
            compare(BITS, "tuser_padding", word, 0, {28'd0, status[31:28]});
            compare(BITS, "code", word, code_of(BITS, INDEX), {24'd0, TAG_ID > 0 ? status[39:32] : 8'd0});
            if (HAS_CONTROL != 0) begin
                compare(BITS, "id", word, code_of(BITS, ID), {16'd0, status[STATUS_ID +: 16]});
                compare(BITS, "metric", word, at(STATUS, 5), status[STATUS_ID + 16 +: 32]);
                compare(BITS, "magnitude", word, at(STATUS, 6), status[STATUS_ID + 48 +: 32]);
            end
            for (index = 0; index < LONG_STATUS_FIELDS; index = index + 1)
                compare(BITS, index == 0 ? "retries" : index == 1 ? "gave_up" : index == 2 ? "rnti"
                        : index == 3 ? "rnti_fits" : index == 4 ? "rnti_index" : "gain", word,
                        at(STATUS, SHORT_STATUS_FIELDS + index), {16'd0, status[STATUS_LONG + 16 * index +: 16]});
            compare(BITS, "bits_tlast", word, {31'd0, word == beats_of(BITS, 32) - 1}, {31'd0, bits_tlast});
            step(BITS, beats_of(BITS, 32));
        end
    endtask

    task check_soft;
        integer index;
        reg [LANE_BITS-1:0] value;
        begin
            if (beat[SOFT] == 0) load(SOFT, frame[SOFT]);
            for (index = LANES * beat[SOFT]; index < LANES * beat[SOFT] + LANES; index = index + 1) begin
                value = soft_tdata[index % LANES * LANE_BITS +: LANE_BITS];
                compare(SOFT, "soft", index, at(SOFT, index), {{32-LANE_BITS{value[LANE_BITS-1]}}, value});
            end
            compare(SOFT, "soft_id", beat[SOFT], code_of(SOFT, ID), {16'd0, soft_tuser});
            compare(SOFT, "soft_tlast", beat[SOFT], {31'd0, beat[SOFT] == beats_of(SOFT, LANES) - 1},
                    {31'd0, soft_tlast});
            step(SOFT, beats_of(SOFT, LANES));
        end
    endtask

    // Checks the AXI4-Stream rules on an output.
    task check_rules(input [1:0] stream, input [8*11-1:0] port, input valid, ready, input [WIDTH+STATUS_ROOM+32:0] content);
        begin
            if (valid !== 0 && valid !== 1) fail(port, "has an unknown tvalid");
            if (waiting[stream] && !valid) fail(port, "dropped tvalid before the beat was taken");
            if (waiting[stream] && content !== offered[stream]) fail(port, "changed a beat before it was taken");
            if (valid && frame[stream] >= frame[LLR] + (beat[LLR] > 0 ? 1 : 0))
                fail(port, "offers a beat of no frame");
            offered[stream] = content;
            waiting[stream] = valid && !ready;
        end
    endtask

    // Between beats, and past the frame's end, the lanes carry noise.
    task drive(input may_send);
        integer lane, index;
        reg valid;
        reg [WIDTH-1:0] data;
        begin
            if (!waiting[LLR]) begin
                valid = may_send && frame[LLR] < frames && !stalls(!timed);
                if (valid && beat[LLR] == 0) load(LLR, frame[LLR]);
                if (valid || llr_tvalid) begin
                    for (lane = 0; lane < LANES; lane = lane + 1) begin
                        index = beat[LLR] * LANES + lane;
                        data[lane * LANE_BITS +: LANE_BITS] = low_bits(valid && index < length(LLR) ? at(LLR, index) : $random);
                    end
`ifdef HWGEN_TAG_BITS
                    {unused_tag_bits, llr_tuser} = {1'b0, valid && beat[LLR] == 0 ? tag_of(LLR) : {7{$random}}};
`endif
                    llr_tdata = data;
                    llr_tlast = valid ? beat[LLR] == beats_in(frame[LLR]) - 1 : $random < 0;
                end
                llr_tvalid = valid;
            end
            bits_tready = !stalls(!timed) && !(taking == BITS_BLOCKED && is_blocked(BITS, SOFT));
            soft_tready = !stalls(!timed) && !(taking == SOFT_BLOCKED && is_blocked(SOFT, BITS));
        end
    endtask

    function is_blocked(input [1:0] stream, other);
        is_blocked = !waiting[stream] || is_held(stream) || (HAS_SOFT != 0 && frame[other] <= frame[stream]);
    endfunction

    function is_held(input [1:0] stream);
        is_held = frame[stream] < 2 && frame[stream] >= released;
    endfunction

    function [LANE_BITS-1:0] low_bits(input integer value);
        integer index;
        for (index = 0; index < LANE_BITS; index = index + 1) low_bits[index] = value[index];
    endfunction

    function integer beats_in(input integer number);
        beats_in = number == SPARE ? spare_beats : beats_of(LLR, LANES);
    endfunction

    // Follows the handshakes of the coming clock edge.
    task sample;
        begin
            moved = 0;
            if (llr_tready !== 0 && llr_tready !== 1) fail("the input", "has an unknown tready");
            waiting[LLR] = llr_tvalid && !llr_tready;
            if (llr_tvalid && llr_tready) begin
                if (beat[LLR] == 0) start = cycle;
                step(LLR, beats_in(frame[LLR]));
            end
            check_rules(BITS, IS_ENCODER != 0 ? "m_axis_code" : "m_axis_bits", bits_tvalid, bits_tready,
                        {{WIDTH{1'b0}}, bits_tlast, status, bits_tdata});
            check_rules(SOFT, "m_axis_soft", soft_tvalid, soft_tready,
                        {{STATUS_ROOM+16{1'b0}}, soft_tuser, soft_tlast, soft_tdata});
            if (bits_tvalid && bits_tready) check_bits;
            if (soft_tvalid && soft_tready) check_soft;
        end
    endtask

    // The inputs change at the falling edge, and are sampled just before the rising one.
    task clock_edge;
        begin
            #1 aclk = 1;
            #5 aclk = 0;
            ticks = ticks + 1;
            if (ticks % 256 == 0 && pass != "all") begin
                $display("alive");
                $fflush;
            end
        end
    endtask

    // While no beat can move, nothing in the bench changes, so it only turns the clock. That saves an
    // event-driven simulator much time. It returns before the next sign of life is due.
    wire is_silent = {soft_tvalid, bits_tvalid} === waiting[SOFT:BITS]
        && (waiting[SOFT:BITS] & {soft_tready, bits_tready}) == 0
        && (llr_tready === 0 || {llr_tready, llr_tvalid} === 2'b10);
    task coast(inout integer quiet);
        integer most, turned;
        begin
            most = 255 - ticks % 256;
            for (turned = 0; is_silent && turned < most; turned = turned + 1) begin
                #1 aclk = 1;
                #5 aclk = 0;
                #4;
            end
            ticks = ticks + turned;
            cycle = cycle + turned;
            quiet = quiet + turned;
        end
    endtask

    task reset;
        begin
            aresetn = 0;
            llr_tvalid = 0;
            #4 clock_edge;
            aresetn = 1;
        end
    endtask

    task play(input [8*20-1:0] name, input integer count, lead_beats, reset_at, input [1:0] how);
        integer stream, quiet, rest, last_end, burst_start;
        reg stop;
        begin
            scenario = name;
            frames = count;
            taking = how;
            released = 0;
            spare_beats = lead_beats;
            done = spare_beats != 0 ? SPARE : 0;
            for (stream = 0; stream < 4; stream = stream + 1) begin
                frame[stream] = done;
                beat[stream] = 0;
            end
            {wrong, waiting, stop, quiet, rest, last_end, burst_start} = 0;
            for (cycle = 0; !stop && (frame[LLR] < frames || done < frames || rest > 0); cycle = cycle + 1) begin
                if (!tracing && trace != NEVER && (frame[LLR] >= trace || pass == "robust")) begin
                    $dumpfile("trace.vcd");
                    $dumpvars(0, core);
                    tracing = 1;
                end
                drive(timed ? rest == 0 && frame[LLR] == done : !spaced || frame[LLR] / burst == done / burst);
                #4 if (is_silent && rest == 0 && reset_at < 0 && !may_stall(!timed)) coast(quiet);
                sample;
                stop = cycle + 1 == reset_at || (reset_at == AT_OUTPUT && (bits_tvalid || soft_tvalid));
                clock_edge;
                quiet = moved ? 0 : quiet + 1;
                // A core that is silent for twice the longest latency is taken to be full.
                if (taking >= BITS_BLOCKED && is_held(taking == BITS_BLOCKED ? BITS : SOFT) && quiet > 2 * longest) begin
                    released = released + 1;
                    quiet = 0;
                end
                if (rest > 0) rest = rest - 1;
                if (frame[BITS] > done && (HAS_SOFT == 0 || frame[SOFT] > done)) begin
                    if (timed) check_latency;
                    if (spaced && done > 0) $display("interval %0d", cycle - last_end);
                    if (spaced && (done + 1) % burst == 0) begin
                        $display("burst %0d", cycle - burst_start);
                        burst_start = cycle + 1;
                    end
                    if ((timed || spaced) && done == trace) finish;
                    done = done + 1;
                    last_end = cycle;
                    rest = IDLE_GAP;
                end
                if (quiet > TIMEOUT) fail("timed out:", "no beat moved for far longer than any latency");
            end
            if (stop) reset;
        end
    endtask

    task check_latency;
        begin
            $display("latency %0d", cycle - start);
            if (compares_cycles != 0 && cycle - start != at(STATUS, 4)) begin
                $display("mismatch: frame %0d, cycles: expected %0d, got %0d (idle)", done, at(STATUS, 4),
                         cycle - start);
                passed = 0;
            end
        end
    endtask

    task interrupt(input [8*20-1:0] name, input integer reset_at);
        begin
            play(name, 0, BEATS, reset_at, FREELY);
            play(name, 1, 0, NEVER, FREELY);
        end
    endtask

    task find_longest;
        integer number;
        for (number = 0; number < FRAMES; number = number + 1) begin
            load(STATUS, number);
            if (at(STATUS, 4) > longest) longest = at(STATUS, 4);
        end
    endtask

    task open_vectors;
        integer from, kind, index;
        begin
            if (IS_ENCODER != 0) file[LLR] = $fopen("payload.txt", "r");
            else file[LLR] = $fopen("llr.txt", "r");
            file[BITS] = $fopen("bits.txt", "r");
            if (IS_ENCODER == 0) file[SOFT] = $fopen("soft.txt", "r");
            file[STATUS] = $fopen("status.txt", "r");
            from = $fopen("spare.txt", "r");
            for (index = 0; index < CODE_ROOM; index = index + 1)
                if (index < CODE_FIELDS) read(from, spare_code[index]);
                else spare_code[index] = index == INPUTS ? N : index == OUTPUTS ? K : 0;
            for (kind = 0; kind < 4; kind = kind + 1) begin
                if (TAG_BITS != 0) codes_file[kind] = $fopen("codes.txt", "r");
                load_code(kind[1:0], SPARE);
                for (index = 0; index < length(kind[1:0]); index = index + 1) read(from, spare[ROW * kind + index]);
            end
        end
    endtask

    initial begin
        if (!$value$plusargs("pass=%s", pass)) pass = "all";
        if (!$value$plusargs("stall=%d", stall)) stall = 0;
        if (!$value$plusargs("trace=%d", trace)) trace = NEVER;
        if (!$value$plusargs("burst=%d", burst)) burst = 32'h7fffffff;
        if (!$value$plusargs("cycles=%d", compares_cycles)) compares_cycles = 1;
        open_vectors;
        reset;
        if (pass != "all") $display("reset");
        if (pass == "all" || pass == "idle") begin
            timed = 1;
            play("idle", FRAMES, 0, NEVER, FREELY);
            timed = 0;
        end
        if (pass == "all" || pass == "stream") begin
            spaced = 1;
            play("back to back", FRAMES < 2 ? 2 : FRAMES, 0, NEVER, FREELY);
            spaced = 0;
        end
        if (pass == "all" || pass == "robust") begin
            find_longest;
            interrupt("reset while loading", (BEATS + 1) / 2);
            interrupt("reset while decoding", (spare[ROW * STATUS + 4] + BEATS) / 2);
            interrupt("reset while draining", AT_OUTPUT);
            if (SHORT_BEATS < BEATS) play("early tlast", 1, SHORT_BEATS, NEVER, FREELY);
            repeat (CAPACITY / 2) play("late tlast", 0, BEATS + 3, NEVER, FREELY);
            play("late tlast", 1, BEATS + 3, NEVER, FREELY);
            play("stalls", 2, 0, NEVER, STALLED);
            play("bits blocked", CAPACITY + 1, 0, NEVER, BITS_BLOCKED);
            if (HAS_SOFT != 0) play("soft blocked", CAPACITY, 0, NEVER, SOFT_BLOCKED);
        end
        if (ticks == 1) begin
            $display("+pass takes idle, stream, robust or all");
            passed = 0;
        end
        finish;
    end
endmodule

`default_nettype wire
