use super::*;
use crate::schedule::pipeline::Phase;

/// The body of a module that `build` fills.
fn body(build: impl FnOnce(&mut Module, &Expr, &Expr)) -> String {
    let mut m = Module::new("", "A test.");
    let (flag, word) = (m.input("flag", 1, "a flag"), m.input("word", 4, "a word"));
    build(&mut m, &flag, &word);
    let (_, text) = Netlist::new(m).files("test", "").pop().unwrap();
    let body = text.split_once("\n);\n").unwrap().1.split_once("endmodule").unwrap().0;
    body.lines()
        .filter(|line| !line.contains("unused") && !line.contains("no use") && !line.is_empty())
        .map(str::trim)
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn a_register_stands_with_its_reset_and_its_enable() {
    let text = body(|m, flag, word| {
        let count = m.register("count", 4);
        m.update_from_zero(&count, when(flag, &count + word).when(Expr::from(false), word));
        m.output("full", count.equals(&named("LIMIT", 9, 4)), "");
    });
    let expected = "localparam [3:0] LIMIT = 4'd9;\nreg [3:0] count;\nalways @(posedge aclk)\nif (!aresetn) count <= 4'd0;\n\
                    else if (flag) count <= count + word;\nassign full = count == LIMIT;";
    assert_eq!(text, expected);
}

#[test]
fn choices_and_concatenations_stand_inside_operators() {
    let text = body(|m, flag, word| {
        let swapped = concat([word.above(2), word.slice(0, 2)]);
        m.output("result", mux(flag, swapped, word) ^ concat([flag.repeat(3), word.bit(0)]), "");
    });
    assert_eq!(text, "assign result = (flag ? {word[1:0], word[3:2]} : word) ^ {word[0], {3{flag}}};");
}

#[test]
fn choices_that_decide_nothing_fold_away() {
    let text = body(|m, flag, word| {
        m.output("same", mux(flag, word, word), "");
        m.output("inverse", mux(flag, Expr::from(false), Expr::from(true)), "");
        m.output("picked", word.slice(0, 2).part(flag), "");
    });
    assert_eq!(
        text,
        "assign same = word;\nassign inverse = ~flag;\nassign picked = flag ? word[1] : word[0];"
    );
}

#[test]
fn a_pipeline_names_its_registers_after_their_phases() {
    let text = body(|m, flag, word| {
        let late = m.stalled_by(flag, |m| m.at(Phase::Execute, "word", word));
        m.output("execute_word", late, "");
    });
    assert!(
        text.contains("if (flag) begin\nselect_word <= word;\nprepare_word <= select_word;\nexecute_word <= prepare_word;\nend"),
        "{text}"
    );
}

#[test]
fn a_register_with_copies_is_a_register_file_unless_it_has_one() {
    let text = |copies: usize| {
        body(|m, flag, word| {
            let held = m.register("held", 4);
            RegisterFiles::new("a test", copies, &word.slice(0, index_bits(copies))).update(
                m,
                &held,
                when(flag, word),
            );
            m.output("held", held, "");
        })
    };
    assert!(text(1).contains("if (flag) held <= word;"), "{}", text(1));
    assert!(text(3).contains("register_file #(.WIDTH(4), .DEPTH(3), .ADDR_WIDTH(2)) u_held"), "{}", text(3));
}

#[test]
#[should_panic(expected = "rust_hdl rejects")]
fn rust_hdl_finds_a_loop_inside_a_nested_choice() {
    body(|m, flag, word| {
        let ring = m.net("ring", 4);
        m.drive("ring", &(mux(flag, &ring, word) ^ word));
        m.output("result", ring, "");
    });
}
