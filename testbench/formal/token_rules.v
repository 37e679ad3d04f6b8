// What the token of one context may do in a chain of three engines. `wrong` rises if it is doubled, lost or held up.
//
// Each input has a bit for each stage, from stage 1.

`default_nettype none

module token_rules (
    input  wire       aclk,
    input  wire       aresetn,
    input  wire       is_running,  // the context's token is in the array
    input  wire       is_oldest,   // it is the older of the two
    input  wire [2:0] waits,       // it waits at the engine of that stage
    input  wire [2:0] is_picked,   // it has been picked there for a beat
    input  wire [2:0] comes_down,  // it enters the engine of that stage from above
    input  wire [2:0] goes_up,     // it leaves that engine upwards; from the root, for good
    input  wire       repeats,     // it starts another iteration at the root
    output wire       is_misused,  // the blocks around the chain break their side of the bargain
    output wire       wrong
);
    // The most cycles through the root's pipeline, and the check behind it.
    localparam LONGEST_WAY = 12;
    // The least cycles for which a context rests between two tokens: those of the launcher's shortest load.
    localparam REST = 9;

    // A token enters the root as its context starts running. The context stops after the last iteration, or a reset.
    reg [REST-1:0] was_running;
    reg must_stop;
    initial {was_running, must_stop} = {{REST{1'b0}}, 1'b1};
    always @(posedge aclk) begin
        was_running <= {was_running[REST-2:0], is_running};
        must_stop <= !aresetn || (is_running && goes_up[2]);
    end
    wire starts = is_running && !was_running[0];
    assign is_misused = comes_down[2] != starts || (starts && |was_running) || (must_stop && is_running);

    // The engine that has the token.
    reg [2:0] holder;
    always @(posedge aclk)
        if (!is_running) holder <= 3'b000;
        else if (|comes_down) holder <= comes_down;
        else if (|goes_up) holder <= goes_up << 1;

    // A token may leave only the engine that has it, and in one way at a time.
    wire [6:0] moves = {repeats, goes_up, comes_down};
    wire [6:0] allowed = {holder[2], holder, holder == 3'b000, holder[2:1]};
    wire is_doubled = |(moves & ~allowed) || |(moves & (moves - 7'd1));

    // A token that reaches an engine waits there until it is picked. It then moves on: from a narrow engine at once, and
    // from the root within LONGEST_WAY. Bit n of on_the_way says that it left the root's picker n + 1 cycles ago.
    reg [2:0] must_wait;
    reg must_move;
    reg [LONGEST_WAY:0] on_the_way;
    wire [2:0] leaves = is_picked & ~waits;
    always @(posedge aclk) begin
        must_wait <= is_running ? comes_down | {goes_up[1] || repeats, goes_up[0], 1'b0} | waits : 3'b000;
        must_move <= is_running && |leaves[1:0];
        on_the_way <= is_running && moves == 7'd0 ? {on_the_way[LONGEST_WAY-1:0], leaves[2]} : 0;
    end
    wire is_lost = |(must_wait & ~waits & ~is_picked) || (must_move && moves == 7'd0) || on_the_way[LONGEST_WAY];

    // The oldest token is picked at once. Each token becomes the oldest in turn, so none waits for ever.
    reg [2:0] is_due;
    always @(posedge aclk) is_due <= is_running && is_oldest ? waits : 3'b000;
    wire is_held_up = |(is_due & ~is_picked);

    assign wrong = is_running && (is_doubled || is_lost || is_held_up);
endmodule

`default_nettype wire
