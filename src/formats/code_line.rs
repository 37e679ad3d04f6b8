//! A frame's line of `codes.txt`: its tag, and its sizes.

use crate::{
    design::{
        effort::Effort,
        limits::MAX_RNTIS,
        name::Name,
        status,
        table::{MAX_ROWS, Table},
    },
    sim::frame::Tag,
};

/// The index, the RNTI, the frame's values on the input and its bits on the output, and whether its code is an error.
/// With frame control the id and the effort follow. The tag's long fields come last.
pub fn code_line(table: &Table, tag: Tag) -> Vec<i32> {
    let (inputs, outputs) = table.frame_sizes(&table.code(tag.name));
    let mut line = vec![
        tag.name.index,
        if table.is_indexed() { tag.rntis[0].into() } else { 0 },
        inputs,
        outputs,
        (!table.knows(tag.name)).into(),
    ];
    if table.has_frame_control() {
        line.extend([tag.id.into(), tag.effort.graphs, tag.effort.iterations, tag.effort.first_graph]);
    }
    line.into_iter().chain(tag.long_values(table)).map(|value| value as i32).collect()
}

/// The tag in such a line. Each value is cut to what its field can hold.
pub fn tag_in(table: &Table, line: &[i32]) -> Tag {
    let value = |column: usize| line[column] as usize;
    let long_fields = table.long_tag_fields();
    let (short, long) = line.split_at(line.len() - long_fields.len());
    let named = |name: &str| {
        long_fields.iter().position(|field| field.name == name).map_or(0, |place| long[place] as usize)
    };
    let controlled = |column: usize| short.get(column).map_or(0, |&value| value as usize);
    let [graphs, iterations, first_graph] =
        [6, 7, 8].map(|column| controlled(column) % (1 << status::EFFORT_BITS));
    let mut rntis = [if table.is_indexed() { value(1) } else { named("rnti") } as u16; MAX_RNTIS];
    rntis[1..].iter_mut().zip(status::OTHER_RNTIS).for_each(|(rnti, field)| *rnti = named(field.name) as u16);
    Tag {
        name: Name {
            index: if table.is_indexed() { value(0) % MAX_ROWS } else { 0 },
            sizes: ["A", "E"].map(named),
        },
        rntis,
        id: controlled(5) as u16,
        effort: Effort::of_fields([graphs, iterations, first_graph, named("retries"), named("give_up")]),
    }
}
