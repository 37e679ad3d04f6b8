//! The calculator: it runs the one program that derives a code's numbers from its tag.

use itertools::Itertools;

use crate::{
    design::{
        any::KEY_BITS,
        formula::{FRACTION_BITS, Operand, Operation, TABLE_BITS, WORD_BITS, exp_table, log_table},
    },
    rtl::{
        builder::{Expr, Module, RamPorts, case, concat, constant, index_bits, mux, named, when, zeros},
        links::BuiltNumber,
    },
    schedule::{
        capacity::Capacity,
        describing::{Calculation, Instruction},
        numbers::Number,
        pipeline::Calculate,
    },
};

const OPCODE_BITS: usize = 4;
/// The codes of the operations are their own numbers. These two follow them.
const SEND: usize = Operation::Exp2 as usize + 1;
const IDLE: usize = SEND + 1;
const OPCODES: [&str; SEND + 1] =
    ["INPUT", "ADD", "SUBTRACT", "MULTIPLY", "LEAST", "MOST", "LESS", "FLOOR", "LOG2", "EXP2", "SEND"];

const ABOUT_PROGRAM: &str = "\
    The calculator's program. From its lowest bit, an instruction has a constant of 32 bits, the opcode, and two operands. \
    An operand is the address of the instruction whose result it is, and above that a flag that takes the constant \
    instead. In place of its second operand, SEND has the number that it sends.";

fn word_of(instruction: Instruction, address_bits: usize) -> usize {
    let (opcode, operands) = match instruction {
        Instruction::Idle => (IDLE, [Operand::Step(0); 2]),
        Instruction::Calculate(step) => (step.operation as usize, step.operands),
        Instruction::Send(number, operand) => (SEND, [operand, Operand::Step(number as usize)]),
    };
    let (mut word, mut place) = (opcode << WORD_BITS, WORD_BITS + OPCODE_BITS);
    for operand in operands {
        word |= match operand {
            Operand::Word(value) => 1 << (place + address_bits) | value.cast_unsigned() as usize,
            Operand::Step(address) => address << place,
        };
        place += address_bits + 1;
    }
    word
}

fn is(opcode: &Expr, code: usize) -> Expr {
    opcode.equals(&named(OPCODES[code], code, OPCODE_BITS))
}

pub fn module(core: &Capacity, calculation: &Calculation) -> Module {
    let mut m = Module::new(
        "calculator",
        "Derives the numbers of a code from its key. It runs one program without branches, an instruction a cycle. Its \
         words are in two's complement, with 16 fraction bits. The program leaves each result the time that it needs.",
    );
    let [starts, key] = m.ports("The job", |m| {
        [
            m.input("starts", 1, "the program begins"),
            m.input(
                "key",
                KEY_BITS.iter().sum(),
                "the channel, and above it A and E; it stands until the end",
            ),
        ]
    });
    let length = calculation.instructions.len();
    let (is_running, address) = (m.register("is_running", 1), m.register("address", index_bits(length)));
    let is_last = m.wire("is_last", &is_running & address.is(length - 1));
    m.update_from_zero(&is_running, &starts | (&is_running & !&is_last));
    m.update(&address, address.counts(&starts, &is_running));

    m.comment("The instruction.");
    let words = calculation.instructions.iter().map(|&own| word_of(own, address.width())).collect_vec();
    let width = WORD_BITS + OPCODE_BITS + 2 * (address.width() + 1);
    let word = m.rom("formulas", ABOUT_PROGRAM, &words, width, &address);
    let word = m.carry(Calculate::Fetch, Calculate::Read, "word", word);
    let sources = word.above(WORD_BITS + OPCODE_BITS).halves();
    let opcode = m.carry(Calculate::Read, Calculate::First, "opcode", word.slice(WORD_BITS, OPCODE_BITS));

    m.comment(
        "Its operands. Each result stays at the address of its instruction, in one RAM for each operand.",
    );
    let result = m.net("write_result", WORD_BITS);
    let (reads, write_addr) =
        (m.strobe_at(Calculate::Read, "valid", &is_running), m.at(Calculate::Write, "address", &address));
    let valid = m.carry_strobe(Calculate::Read, Calculate::First, "valid", &reads);
    let write = m.carry_strobe(Calculate::First, Calculate::Write, "valid", &valid);
    let own_constant = m.carry(Calculate::Read, Calculate::Pick, "constant", word.slice(0, WORD_BITS));
    let [x, y] = [("x", &sources[0]), ("y", &sources[1])].map(|(name, source)| {
        let ports = RamPorts {
            write: &write,
            write_addr: &write_addr,
            write_data: &result,
            read: &reads,
            read_addr: source,
        };
        let stored = m.ram(&format!("stored_{name}"), "results of the calculator", length, &ports);
        let is_constant =
            m.carry(Calculate::Read, Calculate::Pick, &format!("{name}_is_constant"), source.msb());
        m.carry(Calculate::Pick, Calculate::First, name, mux(is_constant, &own_constant, stored))
    });

    let late_opcode = m.carry(Calculate::First, Calculate::Second, "opcode", &opcode);
    let simple = simple(&mut m, [&opcode, &late_opcode], &x, &y, &key);
    let others = [
        (Operation::Multiply, product(&mut m, &x, &y)),
        (Operation::Log2, log2(&mut m, &x)),
        (Operation::Exp2, exp2(&mut m, &x)),
    ];
    m.comment("The result.");
    let last_opcode = m.carry(Calculate::Second, Calculate::Third, "opcode", late_opcode);
    let chosen = others
        .into_iter()
        .fold(simple, |rest, (own, value)| mux(is(&last_opcode, own as usize), value, rest));
    m.update(&result, chosen);

    m.comment("A number goes out on the bus.");
    let sends = m.wire("sends", valid & is(&opcode, SEND));
    let number = m.carry(
        Calculate::Read,
        Calculate::First,
        "number",
        sources[1].resize(index_bits(Number::ALL.len())),
    );
    BuiltNumber {
        valid: m.strobe("built_number_valid", &sends),
        name: m.sample("built_number_name", &sends, number),
        word: m.sample("built_number_word", &sends, x),
    }
    .outputs(&mut m, core);
    let ends = m.strobe_at(
        Calculate::Second,
        "is_last",
        is_running & address.is(calculation.instructions.len() - 1),
    );
    m.ports("The job", |m| m.output("ends", ends, "all numbers are sent"));
    m
}

/// The result of any operation without a multiplier or a table, in the third phase. The opcode comes in the first two.
fn simple(m: &mut Module, [opcode, late_opcode]: [&Expr; 2], x: &Expr, y: &Expr, key: &Expr) -> Expr {
    m.comment("Sums and comparisons, which share one adder.");
    let widened = |word: &Expr| concat([word, &word.msb()]);
    let subtracts = m.wire("subtracts", !is(opcode, Operation::Add as usize));
    let addend = m.wire("addend", widened(y) ^ subtracts.repeat(WORD_BITS + 1));
    let sum = m.wire("sum", concat([true.into(), widened(x)]) + concat([subtracts, addend]));
    let [sum, x, y] = [("sum", &sum.above(1)), ("x", x), ("y", y)]
        .map(|(name, value)| m.carry(Calculate::First, Calculate::Second, name, value));
    let (is_less, whole) =
        (sum.msb(), |number: &Expr| concat([&zeros(FRACTION_BITS), number]).resize(WORD_BITS));
    let field = |&index: &usize| whole(&key.slice(KEY_BITS[..index].iter().sum(), KEY_BITS[index]));
    let input =
        m.wire("key_field", case(&x.slice(0, 2), (0..KEY_BITS.len()).map(|index| (index, index)), field));
    let is = |operation: Operation| is(late_opcode, operation as usize);
    let value = when(is(Operation::Input), input)
        .when(is(Operation::Least), mux(&is_less, &x, &y))
        .when(is(Operation::Most), mux(&is_less, &y, &x))
        .when(is(Operation::Less), whole(&is_less))
        .when(is(Operation::Floor), whole(&x.above(FRACTION_BITS)))
        .otherwise(sum.resize(WORD_BITS));
    m.carry(Calculate::Second, Calculate::Third, "simple", value)
}

/// In the third phase, as the next two are.
fn product(m: &mut Module, x: &Expr, y: &Expr) -> Expr {
    m.comment("The product, from those of the unsigned halves. For a negative factor the other one is taken off the top.");
    let ([x_low, x_high], [y_low, y_high]) = (x.halves(), y.halves());
    let parts = [
        ("lows", &x_low, &y_low),
        ("x_middle", &x_high, &y_low),
        ("y_middle", &x_low, &y_high),
        ("highs", &x_high, &y_high),
    ];
    let [lows, x_middle, y_middle, highs] = parts.map(|(name, a, b)| {
        m.carry(Calculate::First, Calculate::Second, name, a.resize(WORD_BITS) * b.resize(WORD_BITS))
    });
    let excess = (y_low & x.msb().repeat(FRACTION_BITS)) + (x_low & y.msb().repeat(FRACTION_BITS));
    let excess = m.carry(Calculate::First, Calculate::Second, "excess", excess);
    let ends = concat([lows.above(FRACTION_BITS), highs.slice(0, FRACTION_BITS) - excess]);
    let ends = m.carry(Calculate::Second, Calculate::Third, "product_ends", ends);
    let middles = m.carry(Calculate::Second, Calculate::Third, "middles", x_middle + y_middle);
    m.wire("product", ends + middles)
}

fn tabulated(m: &mut Module, name: &str, about: &str, function: fn(usize) -> usize, index: &Expr) -> Expr {
    m.rom(name, about, &(0..1 << TABLE_BITS).map(function).collect_vec(), FRACTION_BITS, index)
}

fn log2(m: &mut Module, x: &Expr) -> Expr {
    m.comment("The logarithm. The place of the leading one gives its whole part, and the bits below that its fraction.");
    let (bits, size) = (index_bits(WORD_BITS), x.slice(0, WORD_BITS - 1));
    let positive = m.wire("positive", mux(x.msb(), zeros(size.width()), size));
    let ones = m.wire(
        "leading_one",
        concat((0..WORD_BITS - 1).map(|bit| positive.bit(bit) & !positive.above(bit + 1).any())),
    );
    let has_bit =
        |bit: usize| (0..WORD_BITS - 1).filter(|place| place >> bit & 1 == 1).map(|place| 1 << place).sum();
    let top = concat((0..bits).map(|bit| (&ones & constant(has_bit(bit), ones.width())).any()));
    let top = m.carry(Calculate::First, Calculate::Second, "top", top);
    let positive = m.carry(Calculate::First, Calculate::Second, "positive", positive);
    let aligned = m.wire("aligned", positive.shifted_left(&!&top));
    let index = aligned.above(aligned.width() - TABLE_BITS);
    let fraction =
        tabulated(m, "logarithms", "log2(1 + x), for x from 0 in steps of 1/512.", log_table, &index);
    let top = m.carry(Calculate::Second, Calculate::Third, "top", top);
    concat([fraction, top.slice(0, bits - 1), (!top.msb()).repeat(WORD_BITS - FRACTION_BITS - bits + 1)])
}

fn exp2(m: &mut Module, x: &Expr) -> Expr {
    m.comment("The power of two. The fraction gives its leading bits, and the whole part their place.");
    let index = x.slice(FRACTION_BITS - TABLE_BITS, TABLE_BITS);
    let fraction = tabulated(m, "powers", "2^x - 1, for x from 0 in steps of 1/512.", exp_table, &index);
    let (whole, low_bits) = (x.above(FRACTION_BITS), index_bits(FRACTION_BITS));
    let is_in_range = m.carry(
        Calculate::First,
        Calculate::Second,
        "is_in_range",
        whole.above(low_bits).all() | !whole.above(low_bits).any(),
    );
    let leading = concat([fraction, true.into()]) & is_in_range.repeat(FRACTION_BITS + 1);
    let leading = m.carry(Calculate::Second, Calculate::Third, "leading", leading);
    let shift = m.carry(
        Calculate::First,
        Calculate::Third,
        "shift",
        concat([whole.slice(0, low_bits), !whole.msb()]),
    );
    m.wire("power", leading.resize(FRACTION_BITS + WORD_BITS).shifted_left(&shift)).above(FRACTION_BITS)
}
