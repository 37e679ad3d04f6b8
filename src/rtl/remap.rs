//! The address maps of the graphs, and the networks between lanes and banks.

use super::{
    builder::{Expr, Module, case, concat, constant, mux, zeros},
    shape::Shape,
};

/// π(`index`) in the given graph.
pub fn address(shape: &Shape, graph: &Expr, index: &Expr) -> Expr {
    let bit = |row: &usize| {
        let sources = (0..index.width()).filter(|source| row >> source & 1 == 1);
        sources.fold(zeros(1), |sum, source| sum ^ index.bit(source))
    };
    case(graph, shape.design.maps().map(|map| map.rows()).enumerate(), |rows| concat(rows.iter().map(bit)))
}

/// The bank that holds `address`.
pub fn bank(shape: &Shape, address: &Expr) -> Expr {
    concat((0..shape.banking.bank_bits).map(|bit| {
        let sources = shape.banking.columns.iter().enumerate().filter(|(_, column)| *column >> bit & 1 == 1);
        sources.fold(zeros(1), |sum, (source, _)| sum ^ address.bit(source))
    }))
}

/// Part i of the result is part i ^ `select` of `word`. The network is its own inverse.
pub fn shuffle(m: &mut Module, name: &str, word: &Expr, select: &Expr) -> Expr {
    (0..select.width()).fold(word.clone(), |word, level| {
        let blocks = word.split(1 << (select.width() - level));
        let crossed = concat((0..blocks.len()).map(|block| &blocks[block ^ 1]));
        m.wire(&format!("{name}_{level}"), mux(select.bit(level), crossed, &word))
    })
}

/// The cycles from a step to the outputs of its [`address_map`].
pub const MAP_DELAY: usize = 2;

/// Where one step of a graph finds its values.
pub fn address_map(shape: &Shape) -> Module {
    let mut m = Module::new(
        "address_map",
        "Maps one step of a graph's pass over the frame to the banks, in two cycles. A lane's address is the \
         step's address with some bits flipped, and the bank is linear in the address. So the lanes keep one \
         pattern of banks for each graph, XORed with the step's own bank, and their rows are linear too. No \
         table of addresses is needed.",
    );
    let (banking, row_bits) = (shape.banking, shape.bank_row_bits());
    let graph = m.input("map_graph", shape.graph_bits(), "the graph");
    let step = m.input("map_step", shape.step_bits(), "the step, in the graph's order");
    let run = m.input("map_runs", 1, "low to hold the map") | Expr::from(!shape.prefetch);

    m.comment("The address of the step's first lane, and what each bit of a lane's bank does to its row.");
    let base = m.flop_when("base", &run, address(shape, &graph, &concat([zeros(banking.lane_bits), step])));
    let columns = shape.design.maps().map(|map| banking.row_columns(map)).enumerate();
    let columns =
        case(&graph, columns, |columns| concat(columns.iter().map(|&column| constant(column, row_bits))));
    let columns = m.flop_when("columns", &run, columns);
    let column = |bit: usize| columns.slice(bit * row_bits, row_bits);

    let first_bank = m.wire("first_bank", bank(shape, &base));
    let origin = (0..banking.bank_bits).fold(base.above(banking.bank_bits), |row, bit| {
        m.wire(&format!("origin{bit}"), mux(first_bank.bit(bit), &row ^ column(bit), &row))
    });
    let row = |bank: usize| {
        (0..banking.bank_bits)
            .filter(|bit| bank >> bit & 1 == 1)
            .fold(origin.clone(), |row, bit| row ^ column(bit))
    };
    let rows = m.flop_when("bank_rows", &run, concat((0..banking.banks()).map(row)));
    let rotation = m.flop_when("rotation", &run, first_bank);
    m.output("bank_rows", rows, "the row to use in each bank");
    m.output("rotation", rotation, "the bank of the step's first lane");
    m
}
