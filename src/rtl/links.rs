//! The arrows of the block diagram: every signal that runs from one block of the core to another.

use super::builder::{Expr, Field, Module, index_bits, links};
use crate::{
    code::RNTI_BITS,
    design::{
        agc::GAIN_BITS,
        formula,
        retries::{COSTS, DECISION_SIZE, MAX_FLIPS},
        status,
        table::WORD_BITS,
    },
    schedule::{capacity::Capacity, numbers::Number, program::Kind},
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

    Tags "tag_" "The tag of the frame in each slot" {
        frames: core.frame_count_bits(), "the count of frames whose first beat has come";
        words: core.queue * status::width(&core.tag), "for each slot: its frame's tag";
        errors: core.queue * status::bits(&core.status, "code_error"), "for each slot: its tag names no code of the core";
        codes: core.queue * core.code_bits, "for each slot: its frame's code, or the one that stands in";
        first_graphs: core.controlled(core.queue * core.graph_bits()), "for each slot: the graph with which its list starts";
        last_places: core.controlled(core.queue * core.graph_bits()), "for each slot: the graphs of its list, less one";
        last_iterations: core.controlled(core.queue * core.iteration_bits()), "for each slot: the most iterations of a graph, less one";
        retries: core.controlled(core.queue * core.retry_bits()), "for each slot: its most retries, or 0 for those of its code";
        give_up_switches: core.controlled(core.retried(core.queue * 2)), "for each slot: a bit that turns giving up on, and one that turns it off";
    }

    Opening "opening_" "What is kept in RAM of a frame whose first beat has come" {
        valid: core.keeps_tags(), "there is a tag to keep";
        frame: if core.keeps_tags() { core.frame_count_bits() } else { 0 }, "the count of frames before that of the tag";
        id: status::bits(&core.tag, "id"), "the id in the frame's tag";
        rntis: core.tag_rntis * RNTI_BITS, "the RNTIs in the frame's tag";
    }

    Magnitude "magnitude_" "The magnitude of the frame that leaves on the bit stream" {
        sum: core.magnitude_bits, "the sum of the magnitudes of the frame's LLRs";
    }

    FrameMagnitude "frame_magnitude_" "The magnitude of the frame being decoded, a cycle after its context's turn" {
        sum: if core.bounds_share { core.magnitude_bits } else { 0 }, "the sum of the magnitudes of that frame's LLRs";
    }

    FrameEvidence "frame_evidence_" "The evidence of the frame being decoded, a cycle after its context's turn" {
        sum: core.retried(core.evidence_bits), "the evidence of a word that contradicts none of that frame's signs";
    }

    FramePositions "frame_positions_" "The heard positions of the frame being decoded, a cycle after its context's turn" {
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
    }

    Arrival "arrival_" "The frames that have arrived" {
        frames: core.frame_count_bits(), "the count of whole frames";
        steps: core.step_bits(), "the steps of a load that the beats of the next frame allow so far";
        misframed: core.queue, "for each slot: its frame's tlast came early or late";
        heard: if core.has_crc && !core.is_encoder { core.queue } else { 0 }, "for each slot: its frame has an LLR that is not zero";
    }

    Queue "" "The frames in the core" {
        frame_may_begin: 1, "the next frame may go to an idle context";
        next_slot: core.slot_bits(), "the slot of the frame that begins next";
        frame_is_decoded: 1, "the oldest frame is decoded, and gives up its slot in the frame memory";
        frames_decoded: core.frame_count_bits(), "the count of frames whose results may be sent";
        result_codes: core.queue * core.code_bits, "for each slot of the output memories: its frame's code";
        passed_slots: if core.has_crc && !core.is_encoder && core.defers_lone_check() { core.queue } else { 0 }, "for each slot of the output memories: a graph of its frame has passed the CRC";
    }

    Progress "" "The controller's progress, for the context whose turn it is" {
        start: 1, "an iteration begins";
        new_graph: 1, "a graph's first iteration begins, or a retry";
        first_iteration: core.iterations > 1, "the graph is in its first iteration";
        deciding: 1, "the graph that has ended meets the best so far";
        graph: core.graph_bits(), "the graph being decoded";
        graphs_before: core.controlled(core.graph_bits()), "how many graphs of the frame ran before that graph";
        context_index: core.context_bits(), "the context whose turn it is";
        slot: core.slot_bits(), "the slot of the frame being decoded";
        code: core.code_bits, "the code of the frame being decoded";
        frame_begins: 1, "the context takes the next frame";
        is_retry: core.has_retries(), "the list is over, and the frame is being retried";
        is_weighed: core.has_retries(), "a retry has ended, and its candidate is weighed";
        frame_ends: 1, "the context is done with its frame";
    }

    Status "status_" "The status of the frame being decoded" {
        winner: core.graph_bits(), "the best graph so far";
        iterations: index_bits(core.graphs * core.iterations + 1), "the iterations of all graphs";
        converged: usize::from(core.can_converge()), "the best graph met the stop rule";
        crc_ok: usize::from(core.has_crc), "the frame has a known code, and is not all zero; and it has passed, unless the queue notes that";
        framing_error: 1, "the input's tlast came early or late";
        code_error: status::bits(&core.status, "code_error"), "the tag names no code of the core";
        code: status::bits(&core.status, "code"), "the index in the frame's tag";
        metric: core.magnitude_bits, "the best graph's correlation";
    }

    LongStatus "status_" "The long status of the frame being decoded" {
        retries: core.retry_bits(), "the retries that ran";
        gave_up: usize::from(core.may_give_up), "the retries were given up";
        rnti: core.reported(RNTI_BITS), "the RNTI that the best graph's CRC fits";
        rnti_fits: core.reported(1), "there is such an RNTI";
        rnti_index: core.reported(index_bits(core.rntis)), "which of the frame's RNTIs has passed";
    }

    Verdict "verdict_" "The list's verdict on the graph that has ended" {
        wins: 1, "the graph is the best so far";
        ends_list: 1, "no further graph is to run";
        retries: core.has_retries(), "a retry follows";
    }

    Judgement "judged_" "How the candidate that has ended fits its frame" {
        counts: core.weighs_candidates, "if it passes the CRC, it wins";
        is_checked: core.has_retries(), "it counts or waits for a place, so its CRC is checked";
        is_foreign: core.may_give_up, "it is clearly another user's frame";
        gives_up: core.may_give_up, "the frame is given up, unless it has passed";
        allows_retry: core.has_retries(), "a retry may follow, or the replay of a pass";
        retries: core.retry_bits(), "the retries that have begun, without a replay";
    }

    Holding "holding_" "The pass that waits for the end of the search" {
        is_new: core.waiting_places > 0, "the candidate that has ended becomes that pass";
        is_replayed: core.waiting_places > 0, "the search is over, and that pass is decoded again";
    }

    Offer "offer_" "A decision that a later retry may flip, in the turn of its context" {
        valid: core.has_retries(), "there is such a decision";
        position: core.retried(core.root), "where its lambda lies";
        cost: core.retried(index_bits(COSTS) + 1), "the magnitude of that lambda, as a cost";
        step: core.retried(index_bits(COSTS)), "what this guess and all later ones pay for a weak node, or 0";
    }

    Guess "guess_" "The guess of the retry under way" {
        flips: core.retried(MAX_FLIPS * (core.root + 1)), "its flips, the latest first: each a position, and on top whether it is there";
        is_left: core.has_retries(), "another guess was left when the last retry was weighed";
    }

    Leader "leader_" "The best graph so far" {
        graph: core.graph_bits(), "the best graph's index";
        converged: usize::from(core.can_converge()), "the best graph met the stop rule";
        correlation: core.magnitude_bits, "how much of the channel the best graph contradicts";
        passes: !core.defers_lone_check(), "the best graph has a pass of the CRC that counts";
        gave_up: usize::from(core.may_give_up), "the frame has been given up";
        rnti: core.reported(RNTI_BITS), "the RNTI that the best graph's CRC fits, or 0";
        rnti_fits: core.reported(1), "the best graph's CRC fits an RNTI";
        rnti_index: core.reported(index_bits(core.rntis)), "which of the frame's RNTIs the best graph passes with, or 0";
    }

    LoadOrder "load_order_" "The controller's order to load a graph into the root" {
        valid: 1, "load a later graph of the frame being decoded";
        graph: core.graph_bits(), "the later graph to load";
    }

    StoreOrder "store_order_" "The controller's order to write the root back" {
        valid: 1, "write the root of the frame being decoded back";
        checks: core.has_crc, "the write-back is to go to the CRC check";
        only_checks: core.has_crc, "it is not to go to the output memories";
        wins: core.averages, "the graph to write back is the best so far";
        graph: core.graph_bits(), "the graph to write back";
        graphs_before: core.controlled(core.graph_bits()), "how many graphs of the frame ran before that graph";
    }

    Loading "loader_" "The load under way" {
        is_busy: 1, "a load is under way, and no iteration may start on it yet";
        is_ordered: 1, "a context has ordered the load; otherwise it is of a frame's first graph";
        context_index: core.context_bits(), "the context that ordered the load";
        slot: core.slot_bits(), "the slot of the frame being loaded";
        code: core.code_bits, "the code of the frame being loaded";
        graph: core.graph_bits(), "the graph being loaded";
        steps: 1, "a step goes from the frame memory to the root";
        step: core.step_bits(), "the load's step, in the graph's order";
        pads: core.pads, "the step lies in front of a short code, and carries zeros";
        frames: core.frame_count_bits(), "the count of frames whose first graph is loaded";
    }

    Storing "storer_" "The write-back under way" {
        is_busy: 1, "a write-back, or the CRC check behind it, is under way";
        slot: core.slot_bits(), "the slot of the frame being written back";
        code: core.code_bits, "the code of the frame being written back";
        graph: core.graph_bits(), "the graph being written back";
        graphs_before: core.controlled(core.graph_bits()), "how many graphs of the frame ran before that graph";
        context_index: core.context_bits(), "the context that ordered the write-back";
        checks: core.has_crc, "the write-back goes to the CRC check";
        only_checks: core.has_crc, "it does not go to the output memories";
        loses: core.averages, "the graph being written back is not the best, so its bits are dropped";
        steps: 1, "a step leaves the root";
        step: core.step_bits(), "the write-back's step, in the graph's order";
    }

    Loaded "loaded_" "A step of channel LLRs on its way to the root" {
        valid: 1, "a step arrives";
        step: core.step_bits(), "the step's place in the graph's order";
        page: core.slot_bits(), "the slot of the step's frame, which has its own copy of the root";
        llrs: core.lanes() * core.qc, "the step's LLRs, in the graph's order";
    }

    NextBeat "next_beat_" "The beat that reads the message RAMs in the next cycle" {
        is_wide: 1, "there is such a beat, and it is wide";
    }

    ControlWord "op_" "The control word of a beat, as it is issued" {
        valid: 1, "a beat is issued";
        claims: 1, "the turn needs the result register, for its own result or to keep the last one";
        stage: index_bits(core.root + 1), "log2 of the node's size";
        wide: 1, "the node lives in RAM";
        to_right: 1, "the beat computes the right child's lambda";
        returns: 1, "the beat computes the node's beta";
        is_right: 1, "the node is a right child; or it is the root, and the check takes its second half";
        left_frozen: core.executes(|op| op.left_frozen), "the left child is all frozen: its beta is +M";
        right_free: core.executes(|op| op.right_free), "the right child has no frozen bit: its beta is 0";
        rate1: core.executes(|op| op.kind == Kind::Rate1), "the node has no frozen bit, and is solved in closed form";
        repetition: core.executes(|op| op.kind == Kind::Repetition), "the node is a repetition code, in closed form";
        parity: core.executes(|op| op.kind == Kind::Parity), "the node is a single parity check, in closed form";
        is_retry: core.has_retries(), "the beat is one of a retry, so each beta is a decision at full scale";
        flips: core.retried(DECISION_SIZE), "the decisions that a decision node inverts";
        offers: core.has_retries(), "the beat is a decision node that offers a guess";
        position: core.retried(core.root), "the first position of a decision node";
        corrects: corrects(core), "the node's min-sum is corrected";
        code: core.code_bits, "the code of the beat's frame";
        context_index: core.context_bits(), "the context whose turn it is, even if it issues no beat";
        root_page: core.slot_bits(), "the copy of the root that the beat's graph uses";
        first_iteration: core.iterations > 1, "no beta is kept from an earlier iteration yet";
        last: 1, "the beat is the iteration's last";
        own_row: core.wide_stages(), "the beat's row in the wide stacks";
        child_row: core.wide_stages(), "the row that holds the children's word of this beat";
        child_high: 1, "the children's word is in the second half of their nodes";
        keep_read_row: index_bits(core.beta_rows()), "the row in which the right child's beta is kept";
        keep_write_row: index_bits(core.beta_rows()), "the row in which the node's own beta is to be kept";
        forward_c: core.wide_stages() > 1, "lambda_c is still in the result register";
        forward_d: core.wide_stages() > 1, "lambda_d is still in the result register";
        forward_beta: 1, "the beta of the child that returned last is still in the result register";
        forward_left: core.bypass && !core.is_interleaved(), "the left child's beta is still in the result register";
        bypass_d: core.bypass && core.wide_stages() > 1, "lambda_d is being computed as the beat selects it";
        bypass_beta: core.bypass, "the beta of the child that returned last is being computed as the beat selects it";
    }

    WideOperands "wide_" "The operands of a wide beat, in the select phase. In an interleaved core they are 0 on other beats" {
        lambda_c: core.word_bits(), "lambda of the node's first half";
        lambda_d: core.word_bits(), "lambda of the node's second half";
        beta0: core.word_bits(), "the left child's beta, or the right one's if child_high; all 1 if it is bypassed";
        beta1: core.word_bits(), "the other child's beta, likewise";
        returning_beta: core.word_bits(), "the first word of the beta that the beat before this one returns";
    }

    Executed "array_" "The array's operands as a beat enters the elements, and their results as it executes" {
        lambda_c: core.word_bits(), "each element's lambda of the first half";
        lambda_d: core.word_bits(), "each element's lambda of the second half";
        left: core.word_bits(), "each element's left output";
        right: core.word_bits(), "each element's right output";
        narrow_beta: if core.top > 0 { core.word_bits() } else { 0 }, "the beta of the largest narrow node";
        leaf_lambda: 2 * core.q, "the lambda of both leaves of a 2-position node";
    }

    LeafDecisions "leaf_" "The leaves' decisions, in the decide phase" {
        u: 2, "the decisions of a 2-position node";
    }

    NarrowDecisions "narrow_" "The array's decisions, in the decide phase" {
        u: core.elements.max(2), "the decisions of the largest narrow node";
    }

    ResultRegister "result_" "The register between the array and the message RAMs" {
        beta: core.check_lanes() * core.q, "what the check takes of a wide node's beta, in the write phase";
        is_claimed: 1, "the beat that executes next needs the result register, so a load must wait then";
    }

    Candidate "candidate_" "The candidate codeword, in the join phase" {
        bits: 2 * core.elements, "the partial sums of a returning beat; at the root, the candidate's bits";
    }

    IterationEnd "iteration_" "The end of an iteration" {
        ends: 1, "an iteration has ended, and has been checked";
        converged: core.can_converge(), "the iteration's candidate meets the stop rule";
        clears_margin: core.margins.is_some(), "every posterior at the root is as large as the margin";
    }

    Score "graph_" "The score of the graph being decoded" {
        metric: core.metric_bits, "the graph's metric, offset so that it is never negative";
    }

    Fit "fit_" "The correlation of the graph being decoded" {
        correlation: core.magnitude_bits, "how much of the channel the candidate contradicts";
    }

    RootRead "root_" "The write-back's read of the root" {
        read: 1, "the write-back reads a row of the root";
        row: index_bits(core.root_beats), "the row that the write-back reads";
        page: core.slot_bits(), "the copy of the root that the write-back reads";
    }

    RootSoft "root_" "The root's soft values, a cycle after their read" {
        beta: 2 * core.word_bits(), "a row of the root's beta";
    }

    RootBits "root_" "The root's bits, a cycle after their read" {
        bits: 2 * core.elements, "a row of the decisions, or of the codeword if the code is systematic or a graph affine";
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

/// A flag, or one for each correction where the codes have several.
fn corrects(core: &Capacity) -> Field {
    match core.corrections.len() {
        count @ 2.. => Field::Bits(count),
        count => Field::Flag(count == 1),
    }
}

/// A graph's place in its frame's list. Without frame control every list starts with graph 0, so that is its index.
pub fn place_of(core: &Capacity, graph: Expr, graphs_before: Expr) -> Expr {
    if core.frame_control { graphs_before } else { graph }
}

/// One of a node's two children.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

impl ControlWord {
    /// A beat is issued at `stage`. Pruning can leave a stage without any, and its logic then vanishes.
    pub fn at(&self, core: &Capacity, stage: usize) -> Expr {
        &self.valid & self.stage.is(stage) & Expr::from(core.executes(|op| op.stage == stage))
    }

    /// If a beat is issued, its node is the root. The root has the top half of the rows, whatever its stage.
    pub fn is_root(&self, core: &Capacity) -> Expr {
        if core.roots_vary { self.own_row.msb() } else { self.stage.is(core.root) }
    }

    /// A beat is issued at a wide stage.
    pub fn wide_beat(&self) -> Expr {
        &self.valid & &self.wide
    }

    /// The beat computes the left child's λ, and so needs the right child's β of the last iteration.
    pub fn to_left(&self) -> Expr {
        !&self.returns & !&self.to_right
    }

    /// The node is its parent's child on `side`.
    pub fn is_child_on(&self, side: Side) -> Expr {
        self.is_right.is((side == Side::Right).into())
    }

    /// The beat takes the β of the child on `side` from the bypass.
    pub fn bypasses_beta(&self, side: Side) -> Expr {
        &self.bypass_beta & self.returns.is((side == Side::Right).into())
    }

    /// No β is kept from an earlier iteration. At T = 1 none ever is, and their memories vanish.
    pub fn is_fresh(&self, core: &Capacity) -> Expr {
        &self.first_iteration | Expr::from(core.iterations == 1)
    }
}
