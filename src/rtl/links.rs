//! The arrows of the block diagram: the signals that run from one block of the core to another. Those between two
//! engines are in `datapath::stage`.

use super::builder::{Expr, Field, Module, RegisterFiles, index_bits, links};
use crate::{
    code::RNTI_BITS,
    design::{
        agc::GAIN_BITS,
        formula,
        retries::{COSTS, DECISION_SIZE, MAX_FLIPS},
        status,
        table::WORD_BITS,
    },
    schedule::{capacity::Capacity, numbers::Number},
};

links! {
    core: &Capacity;

    RawBeat "raw_" "An input beat as it was sent. It stands until the next one" {
        valid: 1, "a new beat stands here";
        opens: 1, "the beat is its frame's first";
        closes: 1, "the beat is its frame's last";
        index: index_bits(core.input_beats) + core.slot_bits(), "the beat's index in its frame, with the frame's slot on top";
        values: if core.is_encoder { WORD_BITS } else { core.io_lanes * core.input_bits }, "the beat's payload bits, or its LLRs in sign and magnitude";
        code: core.code_bits, "the code of the beat's frame";
        frames: core.frame_count_bits(), "the count of whole frames";
        misframed: core.queue, "for each slot: its frame's tlast came early or late";
    }

    Question "question_" "The tag of the frame that waits at the gate" {
        valid: 1, "a tag waits for its descriptor";
        channel: status::bits(&core.tag, "channel"), "the channel in that tag";
        payload_bits: status::bits(&core.tag, "A"), "A in that tag";
        coded_bits: status::bits(&core.tag, "E"), "E in that tag";
    }

    Answer "answer_" "The describer's answer. It stands until the next question" {
        valid: 1, "the frame may go on";
        code: core.code_bits, "its code: the shape, and above that the entry of its descriptor";
        is_error: 1, "its tag names no code of the core, so another stands in";
        last_beat: index_bits(core.input_beats), "the index of its last beat";
    }

    Built "built_" "The descriptor that is being built" {
        entry: core.entry_bits, "the entry of the descriptor";
    }

    BuiltNumber "built_number_" "A number of that descriptor" {
        valid: 1, "there is a number to keep";
        name: index_bits(Number::ALL.len()), "which number it is";
        word: formula::WORD_BITS, "the number, as the calculator has it";
    }

    BuiltBit "built_bit_" "A bit of its list of unfrozen bits" {
        valid: 1, "there is a bit to keep";
        index: index_bits(core.unfrozen), "the bit's index in the list";
        word: core.listed_bits(), "the bit's position, its part of the list, and the parity checks that sum it";
    }

    BuiltColumn "built_column_" "A column of its parity-check matrix" {
        valid: 1, "there is a column to keep";
        position: core.root, "its position in the root";
        checks: core.syndrome_bits, "the checks that a 1 at that position inverts";
    }

    BuiltNode "built_node_" "A node of its tree" {
        valid: 1, "there is a node to keep";
        index: core.root, "the node's number; the children of n are 2n and 2n + 1";
        facts: 5, "from bit 0: its left child is all frozen; its right one is all unfrozen; it is a Rate-1, a repetition, a single-parity node";
    }

    BuiltRow "built_row_" "A row of its unfrozen positions" {
        valid: 1, "there is a row to keep";
        index: core.root - index_bits(core.encoder_lanes), "the row's index";
        flags: core.encoder_lanes, "for each position of the row: it is unfrozen";
    }

    Opening "opening_" "The tag of a frame whose first beat has come" {
        valid: 1, "there is a tag to keep";
        frames: core.frame_count_bits(), "the count of frames whose first beat has come";
        frame: core.frame_count_bits(), "the count of frames before that of the tag";
        index: status::bits(&core.status, "code"), "the index or the channel in the tag";
        code_error: status::bits(&core.status, "code_error"), "the tag names no code of the core";
        code: core.code_bits, "the frame's code, or the one that stands in";
        first_graph: core.controlled(core.graph_bits()), "the graph with which its list starts";
        last_place: core.controlled(core.graph_bits()), "the graphs of its list, less one";
        last_iteration: core.controlled(core.iteration_bits()), "the most iterations of a graph, less one";
        last_retry: core.controlled(index_bits(core.retries)), "its most retries, less one";
        give_up_switch: core.controlled(core.retried(2)), "a bit that turns giving up on, and one that turns it off";
        id: status::bits(&core.tag, "id"), "the id in the tag";
        rntis: core.tag_rntis * RNTI_BITS, "the RNTIs in the tag";
    }

    Magnitude "magnitude_" "The magnitude of the frame that leaves on the bit stream" {
        sum: core.magnitude_bits, "the sum of the magnitudes of the frame's LLRs";
    }

    FrameMagnitude "frame_magnitude_" "The magnitude of the list's frame, a cycle late" {
        sum: if core.bounds_share { core.magnitude_bits } else { 0 }, "the sum of the magnitudes of that frame's LLRs";
    }

    FrameEvidence "frame_evidence_" "The evidence of the list's frame, a cycle late" {
        sum: core.retried(core.evidence_bits), "the evidence of a word that contradicts none of that frame's signs";
    }

    FramePositions "frame_positions_" "The heard positions of the list's frame, a cycle late" {
        count: core.retried(core.root + 1), "the positions of that frame that are not zero";
    }

    Gains "gain_" "The gain of the frame being recovered" {
        valid: core.agc, "there is a gain to keep";
        frame: if core.agc { core.frame_count_bits() } else { 0 }, "the count of frames before that of the gain";
        factor: if core.agc { GAIN_BITS } else { 0 }, "what the frame is multiplied by";
    }

    InputBeat "input_" "An input beat on its way to the frame memory" {
        valid: 1, "there is a beat to write";
        index: index_bits((1 << core.root) / core.io_lanes) + core.slot_bits(), "the beat's index in its frame, with the frame's slot on top";
        llrs: core.io_lanes * core.qc, "the beat's LLRs, in sign and magnitude";
        code: core.code_bits, "the code of the beat's frame";
    }

    Copies "copy_" "A run of received LLRs, as the rate recovery keeps it" {
        valid: 1, "there is a run of LLRs to keep";
        frame: core.frame_count_bits(), "the count of frames before that of the LLRs";
        index: index_bits(core.sent_runs), "the run's index, as it left the circular buffer";
        llrs: core.runs.lanes * core.input_bits, "the run's LLRs, in two's complement";
    }

    Sums "sum_" "The sums over the copies of a run of positions" {
        valid: 1, "there is a run of sums to keep";
        frame: core.frame_count_bits(), "the count of frames before that of the sums";
        position: core.root - index_bits(core.runs.lanes), "the run's index in the codeword";
        llrs: core.runs.lanes * core.sum_bits(), "the run's exact sums, in two's complement";
        are_repeated: 1, "some positions of the frame have several copies";
    }

    Arrival "arrival_" "The frames that have arrived" {
        frames: core.frame_count_bits(), "the count of whole frames";
        steps: core.step_bits(), "the steps of a load that the beats of the next frame allow so far";
        misframed: core.queue, "for each slot: its frame's tlast came early or late";
        heard: if core.has_crc && !core.is_encoder { core.queue } else { 0 }, "for each slot: its frame has an LLR that is not zero";
    }

    Queue "" "The frames in the core" {
        frame_is_decoded: 1, "the oldest frame is decoded, and gives up its slot in the frame memory";
        frames_decoded: core.frame_count_bits(), "the count of frames whose results may be sent";
    }

    NextFrame "next_frame_" "The frame that begins next" {
        may_begin: 1, "it may go to a free context";
        number: core.frame_count_bits(), "the count of frames before it";
        seat: core.seat_bits(), "the seat that it will take";
    }

    OldestFrame "oldest_" "The oldest frame that is not decoded" {
        valid: 1, "there is such a frame";
        home: core.context_bits(), "its home";
    }

    Contexts "contexts_" "The contexts, as the engines see them" {
        is_running: core.contexts, "for each context: its token is in the array, and is still needed";
        elders: core.contexts * core.contexts, "for each context, a flag for each other one: that is older";
    }

    Work "work_" "What the launcher can do next" {
        reloads: 1, "a home is empty, and has another graph or retry to run";
        empty_home: core.context_bits(), "that home";
        has_free_context: 1, "a context is free";
        free_context: core.context_bits(), "that context";
        wants_help: core.has_helpers(), "a frame has a graph or a retry left for a helper";
        helped: if core.has_helpers() { core.context_bits() } else { 0 }, "the home of that frame";
        is_retrying: core.retried(core.contexts), "for each home: its frame's list is over, and the frame is being retried";
        begins_search: core.retried(core.contexts), "for each home: its next retry is the first, or a replay";
        has_llrs: core.has_retries(), "the context that was claimed last still holds the LLRs of its frame";
        is_shared: core.has_retries(), "another frame than that one is being decoded";
    }

    Claim "claim_" "The launcher's choice of a context" {
        valid: 1, "it takes a context";
        is_void: 1, "the frame's list or search ends just now, so the context stays empty";
        context_index: core.context_bits(), "that context";
        home: core.context_bits(), "the home of the frame for which it is taken; it stands until the launch";
        is_new_frame: 1, "the context becomes the home of the next frame";
    }

    Loading "loader_" "The load under way" {
        context_index: core.context_bits(), "the context being loaded";
        slot: core.slot_bits(), "the slot of the frame being loaded";
        code: core.code_bits, "the code of the frame being loaded";
        graph: core.graph_bits(), "the graph being loaded";
        steps: 1, "a step goes from the frame memory to the root";
        step: core.step_bits(), "the load's step, in the graph's order";
        pads: core.least_stages < core.engines.top(), "the step lies in front of a short code, and carries zeros";
    }

    Launch "launch_" "The graph or retry whose token is about to start" {
        valid: 1, "the token starts in the next cycle";
        context_index: core.context_bits(), "its context";
        home: core.context_bits(), "the home of its frame";
        slot: core.slot_bits(), "the slot of its frame";
        seat: core.seat_bits(), "the seat of its frame";
        code: core.code_bits, "the code of its frame";
        graph: core.graph_bits(), "its graph";
        place: core.place_bits(), "how many come before it in the frame's list, or in its search";
        is_retry: core.has_retries(), "it is a retry";
        is_last: 1, "none follows it there";
        pauses: core.has_retries(), "the next retry must wait for its verdict";
        last_iteration: core.iteration_bits(), "its most iterations, less one";
    }

    RootBeat "root_" "The root's beat, as it returns its beta" {
        is_first: 1, "the beat is the return's first";
        is_last: 1, "the beat is the return's last";
        has_history: core.iterations > 1, "the graph has had an iteration before";
        llrs: 2 * core.engines.widest * core.qc, "the channel LLRs of the beat's positions";
    }

    NodeSums "node_sums_" "The partial sums of a node at the highest narrow stage" {
        valid: 1, "there is a node";
        context_index: core.context_bits(), "its context";
        node: core.root - core.engines.top(), "its number within the stage";
        bits: 2 * core.engines.widest, "its partial sums";
    }

    Checked "checked_" "An iteration that has been checked" {
        valid: 1, "there is such an iteration";
        context_index: core.context_bits(), "its context";
        has_history: core.iterations > 1, "its graph has had an iteration before";
        converged: core.can_converge(), "its candidate meets the stop rule";
        clears_margin: core.margins.is_some(), "every posterior at the root is as large as the margin";
        correlation: core.correlation_bits(), "how much of the channel its candidate contradicts";
    }

    IterationEnd "iteration_" "What follows an iteration" {
        repeats: core.iterations > 1, "the token starts another one";
        finishes: 1, "the graph or the retry has ended";
        context_index: core.context_bits(), "the iteration's context";
    }

    Finished "finished_" "The context that the list may take next" {
        valid: 1, "a graph or a retry has ended, and it is its turn";
        context_index: core.context_bits(), "its context";
    }

    Progress "list_" "The graph or retry that the list has taken" {
        context_index: core.context_bits(), "its context; all else that describes it comes a cycle later";
        home: core.context_bits(), "the home of its frame";
        slot: core.slot_bits(), "the slot of its frame";
        seat: core.seat_bits(), "the seat of its frame";
        code: core.code_bits, "the code of its frame";
        graph: core.graph_bits(), "its graph";
        place: core.place_bits(), "how many come before it in the frame's list, or in its search";
        is_first: 1, "it is its frame's first graph";
        is_last: 1, "none follows it in the list, or in the search";
        pauses: core.has_retries(), "the next retry waits for its verdict";
        is_retry: core.has_retries(), "it is a retry";
        opens: 1, "the weighing begins";
        deciding: 1, "the verdict is taken";
        keeps_context: 1, "the context's results are still needed in the next cycle";
        releases_frame: 1, "the frame has ended, and the outputs may start on it";
    }

    Outcome "outcome_" "The last iteration of the list's graph" {
        last_iteration: core.iteration_bits(), "the graph's iterations, less one";
        converged: core.can_converge(), "its candidate meets the stop rule";
        clears_margin: core.margins.is_some(), "every posterior at the root is as large as the margin";
        correlation: core.correlation_bits(), "how much of the channel its candidate contradicts";
    }

    Settlement "settlement_" "What the list has settled" {
        valid: 1, "its context has had its verdict";
        ends_list: 1, "the frame's list is over, or its search";
        retries: core.has_retries(), "a search follows, or a replay";
    }

    Status "status_" "The status of a frame that ends" {
        valid: 1, "there is a status to keep";
        slot: core.slot_bits(), "the frame's slot";
        known_code: core.code_bits, "the frame's code, or the one that stands in";
        winner: core.graph_bits(), "the best graph";
        iterations: index_bits(core.graphs * core.iterations + 1), "the iterations of all graphs";
        converged: usize::from(core.can_converge()), "the best graph met the stop rule";
        crc_ok: usize::from(core.has_crc), "the frame has a known code, is not all zero, and has passed";
        framing_error: 1, "the input's tlast came early or late";
        code_error: status::bits(&core.status, "code_error"), "the tag names no code of the core";
        code: status::bits(&core.status, "code"), "the index in the frame's tag";
        metric: core.magnitude_bits, "the best graph's correlation";
        retries: core.retry_bits(), "the retries that ran";
        gave_up: usize::from(core.may_give_up), "the retries were given up";
        rnti: core.reported(RNTI_BITS), "the RNTI that the best graph's CRC fits";
        rnti_fits: core.reported(1), "there is such an RNTI";
        rnti_index: core.reported(index_bits(core.rntis)), "which of the frame's RNTIs has passed";
    }

    Verdict "verdict_" "The list's verdict on the graph that has ended" {
        wins: 1, "the graph is the best so far";
        ends_list: 1, "the frame's list is over, or its search";
        retries: core.has_retries(), "a search follows, or a replay";
    }

    Judgement "judged_" "How the candidate that has ended fits its frame" {
        counts: core.weighs_candidates, "if it passes the CRC, it wins";
        is_foreign: core.may_give_up, "it is clearly another user's frame";
        gives_up: core.may_give_up, "the frame is given up, unless it has passed";
        searches: core.has_retries(), "a retry may follow";
        replays: core.waiting_places > 0, "none may, and a pass that has waited is to be decoded again";
        retries: core.retry_bits(), "the retries that have run, without a replay";
    }

    Holding "holding_" "The pass that waits for the end of the search" {
        is_new: core.waiting_places > 0, "the candidate that has ended becomes that pass";
    }

    Block "block_" "A beat of the engine for four positions, in the select phase" {
        next_context: core.context_bits(), "the context of the beat that follows";
        valid: 1, "there is a beat, and it belongs to a retry";
        context_index: core.context_bits(), "its context";
        node: core.root - 2, "its node's number within the stage";
        to_right: 1, "it computes the lambda of the second pair";
        returns: 1, "it computes no lambda";
        is_closed: 1, "the node decides as a whole";
        repetition: 1, "only the node's last bit is unfrozen";
        lambda: DECISION_SIZE * core.q, "the node's lambda, in the execute phase";
        pair_lambda: 2 * core.q, "the lambda that the beat computes, in the execute phase";
    }

    PairPlan "pair_" "The plan of the pair to which that beat goes, in its prepare phase" {
        left_frozen: core.bottom == 1, "the first leaf is frozen";
        right_free: core.bottom == 1, "the second leaf is not";
    }

    Flips "flip_" "The flips that this beat meets, in its prepare phase" {
        mask: DECISION_SIZE, "the decisions of its node, or of its pair, that are inverted";
    }

    Offer "offer_" "A decision node of the list's retry, with two lambda that a later retry may flip" {
        valid: 1, "there is such a node";
        first_position: core.root, "where its weakest lambda lies";
        first_cost: index_bits(COSTS) + 1, "the magnitude of that as a cost; the top bit says that it is not on offer";
        second_position: core.root, "where the weakest lambda of its other half lies";
        second_cost: index_bits(COSTS) + 1, "the same for that";
        step: index_bits(COSTS), "what these guesses and all later ones pay for a weak node, or 0";
        ends: 1, "the last node, if any, comes in the next cycle";
    }

    Draw "draw_" "The guesses that are drawn at the verdict of the list's retry" {
        ends: 1, "the last one is drawn";
        was_blank: 1, "no guess was left for that retry itself";
    }

    Guess "guess_" "The guess of the retry that is being launched" {
        flips: MAX_FLIPS * (core.root + 1), "its flips, the latest first: each a position, and on top whether it is there";
    }

    Leader "leader_" "The best graph so far" {
        graph: core.graph_bits(), "the best graph's index";
        converged: usize::from(core.can_converge()), "the best graph met the stop rule";
        correlation: core.magnitude_bits, "how much of the channel the best graph contradicts";
        passes: 1, "the best graph has a pass of the CRC that counts";
        gave_up: usize::from(core.may_give_up), "the frame has been given up";
        rnti: core.reported(RNTI_BITS), "the RNTI that the best graph's CRC fits, or 0";
        rnti_fits: core.reported(1), "the best graph's CRC fits an RNTI";
        rnti_index: core.reported(index_bits(core.rntis)), "which of the frame's RNTIs the best graph passes with, or 0";
    }

    StoreOrder "store_order_" "The list's order to write its context's results back" {
        valid: 1, "the write-back begins in the next cycle";
        checks: core.has_crc, "it goes to the CRC check";
        keeps_bits: 1, "it goes to the bit stream's memory";
        keeps_soft: 1, "it goes to the soft stream's memory, or into the mean";
    }

    Storing "storer_" "The write-back under way" {
        checks: core.has_crc, "it goes to the CRC check";
        keeps_bits: 1, "it goes to the bit stream's memory";
        keeps_soft: 1, "it goes to the soft stream's memory, or into the mean";
        steps: 1, "a step leaves the root";
        step: core.step_bits(), "the write-back's step, in the graph's order";
        releases: 1, "it is so far ahead that the outputs cannot overtake it";
        ends: 1, "its last step is written";
    }

    Score "graph_" "The paper's metric of the list's graph" {
        metric: core.metric_bits, "the metric, offset so that it is never negative";
    }

    ResultRead "result_read_" "The write-back's read of the results" {
        valid: 1, "a word is read";
        context_index: core.context_bits(), "its context";
        word: core.root - index_bits(core.engines.widest), "its place in the frame";
    }

    ResultWords "result_" "That word, a cycle later" {
        beta: core.engines.widest * core.q, "the root's beta";
        bits: core.engines.widest, "the decisions, or the codeword if the code is systematic or a graph affine";
    }

    BankWrite "bank_" "A step of the write-back, at the banks of the result memories" {
        slot: core.slot_bits(), "the slot of the step's frame";
        stores_soft: 1, "take the step's soft values";
        stores_bits: 1, "write the bit stream's memory";
        checks: core.has_crc, "write the CRC check's memory";
        rows: core.row_classes.len() * core.bank_row_bits(), "the row to write, for each class of banks";
        used: if core.lanes() < core.banks() { core.banks() } else { 0 }, "the banks that the step reaches";
        beta: core.banks() * core.q, "a soft value for each bank";
        bits: core.banks(), "a bit for each bank";
    }

    MeanWrite "mean_" "A step of the mean over the graphs so far, at the banks of the soft stream's memory" {
        stores: 1, "write the soft stream's memory";
        rows: core.row_classes.len() * core.bank_row_bits(), "the row to write, for each class of banks";
        used: if core.lanes() < core.banks() { core.banks() } else { 0 }, "the banks that the step reaches";
        numbers: core.banks() * core.q, "a mean for each bank, in two's complement";
    }

    Candidate "candidate_" "A step of the write-back, in the graph's order" {
        valid: 1, "the step goes to the CRC check";
        step: core.step_bits(), "its place in the root";
        bits: core.lanes(), "its decisions";
    }

    CrcOrder "crc_" "The storer's order to the CRC check" {
        start: core.has_crc, "the candidate is in the CRC check's memory: check it";
    }

    CrcResult "crc_" "The answer of the CRC check" {
        done: core.has_crc, "the CRC check has ended";
        passes: core.has_crc, "the candidate passes the CRC";
        rnti: core.reported(RNTI_BITS), "the RNTI that the candidate's CRC fits, or 0";
        rnti_fits: core.reported(1), "the candidate's CRC fits an RNTI";
        rnti_index: core.reported(index_bits(core.rntis)), "the first of the frame's RNTIs that equals that one";
    }

    BitsRoom "bits_" "The state of the bit stream's memory" {
        frames_sent: core.frame_count_bits(), "the count of frames that have left on the bit stream";
        starts: core.frame_control, "the next frame is sent from the next cycle on";
    }

    SoftRoom "soft_" "The state of the soft stream's memory" {
        frames_sent: if core.soft_out { core.frame_count_bits() } else { 0 }, "the count of frames that have left on the soft stream";
    }
}

impl Progress {
    /// The state that each frame has at its home. It reads as that of the list's frame.
    pub fn frame_state(&self, core: &Capacity) -> RegisterFiles {
        RegisterFiles::new("state of the frames' lists", core.contexts, &self.home)
    }
}
