// Asks the describer of a core for any code for each tag in tags.txt, and prints all that it builds.
//
// A tag is a line with the channel, A and E. Its answer is a line with the cycles of the wait, the answer's fields, a
// digest of the list's words, a digest of the tree's nodes or of an encoder's rows, a digest of a decoder's columns,
// and the word of each number.

/* verilator lint_off PINMISSING */
module describer_bench;
    localparam int NUMBERS = 32;

    logic aclk = 0, aresetn = 0, asks = 0;
    logic [7:0] channel;
    logic [15:0] payload_bits, coded_bits;

    `HWGEN_DESCRIBER describer (
        .aclk, .aresetn,
        .question_valid(asks), .question_channel(channel),
        .question_payload_bits(payload_bits), .question_coded_bits(coded_bits)
    );

    int words[NUMBERS];
    longint unsigned of_list, of_set, of_columns;

    // The digests are sums of these, so the order of the writes does not matter.
    function automatic longint unsigned hashed(int index, int word);
        longint unsigned product = {index, word} * 64'h9e3779b97f4a7c15;
        return product ^ product >> 29;
    endfunction

    task automatic cycle();
        if (describer.built_number_valid) words[describer.built_number_name] = describer.built_number_word;
        if (describer.built_bit_valid) of_list += hashed(int'(describer.built_bit_index), int'(describer.built_bit_word));
`ifdef HWGEN_ENCODER
        if (describer.built_row_valid) of_set += hashed(int'(describer.built_row_index), describer.built_row_flags);
`else
        if (describer.built_node_valid) of_set += hashed(int'(describer.built_node_index), int'(describer.built_node_facts));
        if (describer.built_column_valid)
            of_columns += hashed(int'(describer.built_column_position), int'(describer.built_column_checks));
`endif
        #1 aclk = 1;
        #1 aclk = 0;
    endtask

    initial begin
        int tags, cycles;
        tags = $fopen("tags.txt", "r");
        cycle();
        aresetn = 1;
        while ($fscanf(tags, "%d %d %d", channel, payload_bits, coded_bits) == 3) begin
            words = '{default: 0};
            {of_list, of_set, of_columns} = 0;
            asks = 1;
            for (cycles = 0; !describer.answer_valid && cycles < 10000; cycles++) cycle();
            $write("answer %0d %0d %0d %0d", cycles, describer.answer_code, describer.answer_is_error, describer.answer_last_beat);
            asks = 0;
            do cycle(); while (describer.is_busy);
            // The last column trails the list.
            repeat (2) cycle();
            $write(" %0d %0d %0d", of_list, of_set, of_columns);
            foreach (words[number]) $write(" %0d", unsigned'(words[number]));
            $display();
        end
        $finish;
    end
endmodule
