// Joins a table's encoder to its decoder, through a channel that turns one bit of each frame into a weak wrong LLR.
// Every payload must come back with its CRC passed.
//
// Run it in the folder of the encoder's vectors, made with --ebn0 so that every index is in the table. Both cores have
// their default names. The table has a downlink code, and the decoder has --io-lanes 32 and at most 8 bits.

`timescale 1ns / 1ps

module loopback;
    localparam int MOST_FRAMES = 100, MOST_WORDS = 64, PATIENCE = 100000;

    logic aclk = 0, aresetn = 0;
    logic [23:0] tags[MOST_FRAMES];
    logic [31:0] words[MOST_FRAMES];
    logic [31:0] payloads[MOST_FRAMES*MOST_WORDS];
    int frames = 0;

    // Each stream's frame, and its beat in that frame.
    int sent = 0, sent_word = 0, passed = 0, passed_word = 0, received = 0, received_word = 0, quiet = 0;
    logic payload_tready, code_tvalid, code_tready, code_tlast, bits_tvalid, bits_tlast;
    logic [31:0] code_tdata, bits_tdata;
    logic [39:0] code_tuser, bits_tuser;
    logic [255:0] llrs, unused_soft_tdata;
    logic unused_soft_tvalid, unused_soft_tlast;
    wire payload_tvalid = aresetn && sent < frames;
    wire payload_tlast = sent_word == words[sent] - 1;
    wire unused_status = ^{code_tuser[31:0], bits_tuser[31:28], bits_tuser[24:0]};

    scanl_encoder encoder (
        .aclk, .aresetn,
        .s_axis_bits_tdata(payloads[MOST_WORDS*sent+sent_word]), .s_axis_bits_tuser(tags[sent]),
        .s_axis_bits_tvalid(payload_tvalid), .s_axis_bits_tready(payload_tready), .s_axis_bits_tlast(payload_tlast),
        .m_axis_code_tdata(code_tdata), .m_axis_code_tuser(code_tuser),
        .m_axis_code_tvalid(code_tvalid), .m_axis_code_tready(code_tready), .m_axis_code_tlast(code_tlast)
    );

    for (genvar lane = 0; lane < 32; lane++) begin : channel
        wire signed [7:0] clean = code_tdata[lane] ? -8'sd6 : 8'sd6;
        assign llrs[8*lane+:8] = passed_word == 0 && lane == passed % 32 ? -clean / 8'sd3 : clean;
    end

    wire [23:0] passed_tag = tags[passed], received_tag = tags[received];
    wire unused_tags = ^{passed_tag[7:0], received_tag[23:8]};
    scanl_decoder decoder (
        .aclk, .aresetn,
        .s_axis_llr_tdata(llrs), .s_axis_llr_tuser({passed_tag[23:8], code_tuser[39:32]}),
        .s_axis_llr_tvalid(code_tvalid), .s_axis_llr_tready(code_tready), .s_axis_llr_tlast(code_tlast),
        .m_axis_bits_tdata(bits_tdata), .m_axis_bits_tuser(bits_tuser),
        .m_axis_bits_tvalid(bits_tvalid), .m_axis_bits_tready(1'b1), .m_axis_bits_tlast(bits_tlast),
        .m_axis_soft_tdata(unused_soft_tdata), .m_axis_soft_tvalid(unused_soft_tvalid),
        .m_axis_soft_tready(1'b1), .m_axis_soft_tlast(unused_soft_tlast)
    );

    initial begin
        int codes, bits, index, rnti, size, unused_outputs, unused_error, value;
        codes = $fopen("codes.txt", "r");
        bits = $fopen("payload.txt", "r");
        for (int word = 0; word < MOST_FRAMES * MOST_WORDS; word++) payloads[word] = 0;
        while ($fscanf(codes, "%d %d %d %d %d", index, rnti, size, unused_outputs, unused_error) == 5) begin
            tags[frames] = 24'(256 * rnti + index);
            words[frames] = (size + 31) / 32;
            for (int i = 0; i < size; i++) begin
                if ($fscanf(bits, "%d", value) != 1) $fatal(1, "FAIL: payload.txt is too short");
                payloads[MOST_WORDS*frames+i/32] = payloads[MOST_WORDS*frames+i/32] | value << i % 32;
            end
            frames++;
        end
        if (frames == 0 || frames > MOST_FRAMES) $fatal(1, "FAIL: give 1 to %0d frames", MOST_FRAMES);
        forever #5 aclk = !aclk;
    end

    always @(posedge aclk) begin
        aresetn <= 1;
        quiet <= aresetn && bits_tvalid ? 0 : quiet + 1;
        if (quiet > PATIENCE) $fatal(1, "FAIL: frame %0d never comes back", received);
        if (payload_tvalid && payload_tready) begin
            sent_word <= payload_tlast ? 0 : sent_word + 1;
            if (payload_tlast) sent <= sent + 1;
        end
        if (aresetn && code_tvalid && code_tready) begin
            passed_word <= code_tlast ? 0 : passed_word + 1;
            if (code_tlast) passed <= passed + 1;
        end
        if (aresetn && bits_tvalid) begin
            if (bits_tdata !== payloads[MOST_WORDS*received+received_word] || bits_tlast !== (received_word == words[received] - 1))
                $fatal(1, "FAIL: frame %0d comes back with other bits", received);
            if ({bits_tuser[39:32], bits_tuser[27:25]} !== {received_tag[7:0], 3'b001})
                $fatal(1, "FAIL: frame %0d comes back with the status %h", received, bits_tuser);
            received_word <= bits_tlast ? 0 : received_word + 1;
            if (bits_tlast) received <= received + 1;
            if (bits_tlast && received == frames - 1) begin
                $display("PASS: %0d frames", frames);
                $finish;
            end
        end
    end
endmodule
