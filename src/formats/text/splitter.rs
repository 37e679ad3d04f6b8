//! Turns each line of one file into rows: it drops the comments, and hands the rest to the lists or to the cells.

use std::{borrow::Cow, rc::Rc};

use super::{
    cells::{Row, delimiter, record, split, untupled},
    lists::{List, Lists},
    number::MISSING,
};

#[derive(Default)]
pub struct Splitter {
    /// Take a line such as `1,5` as one number. Only where no row can have two values.
    pub lone_pairs: bool,
    /// Take each line as a record of a table with named columns.
    pub records: bool,
    /// The delimiter of the last record, and whether the later ones must have it too.
    delimiter: u8,
    pub keeps_delimiter: bool,
    lists: Lists,
    is_in_comment: bool,
    /// In Octave's text files a comment names the rows below it.
    section: Option<Rc<List>>,
}

impl Splitter {
    /// The rows of `line` that have a cell.
    pub fn rows(&mut self, line: &str) -> Vec<Row> {
        // Most lines of a large file are numbers and separators alone, and need no further look.
        let is_plain = line.bytes().fold(true, |is_plain, byte| {
            is_plain & matches!(byte, b'\t' | b' ' | b'+'..=b'.' | b'0'..=b'9' | b'e')
        });
        let mut rows = if is_plain && !(self.records || self.is_in_comment || self.lists.is_open()) {
            vec![self.plain(line)]
        } else {
            self.general(line)
        };
        rows.retain(|row| !row.is_empty());
        rows
    }

    fn plain(&mut self, line: &str) -> Row {
        // Below a header such as ",llr", the line 0,5 is an index and a value.
        self.lone_pairs &= !line.starts_with(',') || line.trim_matches(',').is_empty();
        let mut row = split(line, self.lone_pairs);
        row.list.clone_from(&self.section);
        row
    }

    fn general(&mut self, line: &str) -> Vec<Row> {
        if let Some(name) = line.strip_prefix("# name: ") {
            self.section = Some(Rc::new(List { name: Some(name.trim().to_owned()) }));
        }
        let line = self.uncommented(line);
        if line.trim_start().starts_with("```") {
            return Vec::new();
        }
        if self.records {
            if !self.keeps_delimiter {
                self.delimiter = delimiter(&line);
            }
            return vec![record(&line, self.delimiter)];
        }
        self.lists.rows(&line).unwrap_or_else(|| vec![self.plain(untupled(&line))])
    }

    /// The line without `/* … */`, and up to `#`, `%` or `//`. They do not count in `5%`, `1.#INF`, `#N/A` or a string.
    fn uncommented<'a>(&mut self, mut rest: &'a str) -> Cow<'a, str> {
        let mut kept = Cow::Borrowed("");
        loop {
            if self.is_in_comment {
                let Some((_, after)) = rest.split_once("*/") else { return kept };
                (rest, self.is_in_comment) = (after, false);
            }
            let (before, comment) = rest.split_at(comment_start(rest).unwrap_or(rest.len()));
            kept += before;
            let Some(inside) = comment.strip_prefix("/*") else { return kept };
            (rest, self.is_in_comment) = (inside, true);
            kept += " ";
        }
    }

    /// What is still open, so that the file is cut short if it ends here.
    pub fn unclosed(&self) -> Option<&'static str> {
        self.lists.is_open().then_some("bracket").or(self.is_in_comment.then_some("comment"))
    }
}

fn comment_start(line: &str) -> Option<usize> {
    let mut is_quoted = false;
    let starts_comment = |&(at, mark): &(usize, &str)| {
        let (before, rest) = line.split_at(at);
        is_quoted ^= mark == "\"";
        !is_quoted
            && match mark {
                "#" => !before.ends_with('.') && !MISSING.iter().any(|word| rest.starts_with(word)),
                "%" => !before.ends_with(|c: char| c.is_ascii_digit()),
                // A path such as runs/*.txt starts no comment.
                _ => {
                    rest.starts_with("//") || rest.starts_with("/*") && !before.ends_with(char::is_alphabetic)
                }
            }
    };
    line.match_indices(['#', '%', '/', '"']).find(starts_comment).map(|(at, _)| at)
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    fn rows(text: &str) -> Vec<String> {
        let mut splitter = Splitter::default();
        text.lines().flat_map(|line| splitter.rows(line)).map(|row| row.cells().join("|")).collect()
    }

    #[test]
    fn every_dialect_gives_the_same_cells() {
        let dialects = [
            "1.5 -2 3\n4 5 6",
            "1.5,-2,3,\n,,\n4, 5, 6 # note",
            "1,5;-2;3\n4;5;6;",
            "1,5\t-2\t3\n4\t5\t6\t",
            "\"1,5\",\"-2\",\"3\"\n\"4\", \"5\", \"6\",\"\"",
            "llr = [1.5 -2 3; 4,5,6]; % MATLAB",
            "array([[1.5, -2, 3],\n       [4, 5, 6]], dtype=float32)",
            "tensor([[1.5, -2, 3],\n [4, 5, 6]], device='cuda:0',\n grad_fn=<AddBackward0>)",
            "[array([1.5, -2, 3]), array([4, 5, 6], dtype=int8)]",
            "/* two\n frames */ const float llr[2][3] =\n{{1.5, /* b */ -2, 3},\n {4, 5, 6}};\nconst int K = 16;",
            "localparam logic signed [5:0] LLR [2][3] = '{'{1.5, -2, 3}, '{4, 5, 6}};\nendpackage",
            "{\"url\": \"http://a/[1]\", \"N\": 3,\n \"llr\": [[1.5, -2, 3], [4, 5, 6]], \"K\": 2}",
            "{'llr': array([[1.5, -2, 3], [4, 5, 6]], dtype=float32), 'K': 2}",
            "```csv\n(1.5, -2, 3),\n{4, 5, 6}, // C\n```",
        ];
        for text in dialects {
            assert_eq!(rows(text), ["1.5|-2|3", "4|5|6"], "{text}");
        }
    }

    #[test]
    fn cells_are_found_at_every_offset() {
        for count in 1..200 {
            let cells = (0..count).map(|index| (index * index * index % 1009).to_string()).collect_vec();
            for between in [" ", " \t ", ", "] {
                assert_eq!(rows(&cells.join(between)), [cells.join("|")]);
            }
        }
    }

    #[test]
    fn damaged_cells_survive_to_be_reported() {
        assert_eq!(
            rows("#DIV/0!,1\n1,,2\n(2.5)\n5%\n[1 ... 2]\n[[1]\n ...\n [2]]\n[0:3]\nnull\n..."),
            ["#DIV/0!|1", "1||2", "(2.5)", "5%", "1|...|2", "1", "...", "2", "0:3", "null", "..."]
        );
    }
}
