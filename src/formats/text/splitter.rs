//! Turns each line of one file into rows: it drops the comments, and hands the rest to the lists or to the cells.

use std::borrow::Cow;

use regex::regex;

use super::{
    cells::{Row, delimiter, record, split, untupled},
    lists::Lists,
    number::MISSING,
    octave::Octave,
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
    pub lists: Lists,
    is_in_comment: bool,
    octave: Octave,
}

impl Splitter {
    /// The rows of `line` that have a cell.
    pub fn rows(&mut self, line: &str) -> Vec<Row> {
        self.octave.describe(line);
        if self.octave.passes_over() && !self.records {
            return Vec::new();
        }
        // Most lines of a large file are numbers and separators alone, and need no further look.
        let is_plain = line.bytes().fold(true, |is_plain, byte| {
            is_plain & matches!(byte, b'\t' | b' ' | b'+'..=b'.' | b'0'..=b'9' | b'e')
        });
        let mut rows = if is_plain && !(self.records || self.unclosed().is_some()) {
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
        self.octave.row(split(line, self.lone_pairs))
    }

    fn general(&mut self, line: &str) -> Vec<Row> {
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
        if regex!(r"^\s*([\d.]+e[-+]\d+ +\*|Columns \d+ (through|and) \d+:?)\s*$").is_match(&line) {
            let cause = "this is MATLAB's display, which rounds, scales and wraps the values: save them with writematrix or save";
            return vec![Row::refusal(cause.to_owned(), None)];
        }
        // Code goes on after dots or a backslash, and a banner ends in equal signs.
        let code = regex!(r"^.*==$|(\S)\s*(\.\.\.|\\)$").replace(line.trim(), "$1");
        self.lists.rows(&code).unwrap_or_else(|| vec![self.plain(untupled(&line))])
    }

    /// The line without `/* … */`, and up to `#`, `%` or `//`.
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
        (!self.lists.open.is_empty()).then_some("bracket").or(self.is_in_comment.then_some("comment"))
    }
}

/// No comment starts in a string, `5%`, `1.#INF`, `#N/A` or `runs/*.txt`.
fn comment_start(line: &str) -> Option<usize> {
    let marks = regex!(r#""[^"]*"?|\d%|\.#|[A-Za-z]/\*|#|%|//|/\*"#).find_iter(line);
    let mut starts = marks.filter(|mark| mark.as_str().starts_with(['#', '%', '/'])).map(|mark| mark.start());
    starts.find(|&at| !MISSING.iter().any(|word| line[at..].starts_with(word)))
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
    fn plain_code_around_a_list_is_passed_over() {
        let sources = [
            "import numpy as np\nllr = np.array(\n    [[1, 2], [3, 4]],\n    dtype=np.int8,\n)\nprint(llr)\nn = len(llr)",
            "llr = np.array([[1, 2], [3, 4]], np.float32); sigma = 10**(-snr/20)",
            "llr = ...\n int8([1 ...\n 2; 3 4]);\ndisp(llr)",
            "<tf.Tensor: shape=(2, 2), dtype=float32, numpy=\narray([[1, 2],\n [3, 4]], dtype=float32)>",
            "tf.Tensor(\n[[1 2]\n [3 4]], shape=(2, 2), dtype=int32)",
            "[array([1, 2],\n dtype=int8),\n array([3, 4])]",
            "=== run ===\n[1, 2]\n[3, 4] snr=2",
            "{\"columns\": [\"a\", \"b\"], \"llr\":\n [[1, 2], [3, 4]], \"x\": -1e-3, \"y\": {\"z\": null}}",
            "llr = np.array(list([1, 2, 3, 4]), 'f4')\nnp.savez(name, llr=llr)",
            "int llr[4] __attribute__((aligned(16))) = {1, 2, 3, 4};\nfor (i = 0; i < N; i++) put(llr[i]);",
            "[INFO] snr=2, llr=[[1, 2], [3, 4]]",
        ];
        for text in sources {
            let cells = rows(text).join("|");
            assert_eq!(cells.trim_start_matches("import|numpy|as|np|"), "1|2|3|4", "{text}");
        }
    }

    #[test]
    fn every_expression_is_refused() {
        let expressions = [
            "a = -np.array([1, 2])",
            "a = 4*np.array([1, 2])",
            "a = np.array([1, 2], dtype=int) * 4",
            "a = np.array(\n [1, 2],\n dtype=int,\n) * 4",
            "a = -np.array(\n [1, 2])",
            "a = 4 * ...\n [1 2]",
            "a = -[\n1, 2\n]",
            "a = [1 2]/4",
            "a = [1 2; 3 4]'",
            "a = fliplr([1 2])",
            "a = fliplr ([1 2])",
            "a = np.multiply(4, [1, 2])",
            "a = np.array([1, 2])[::-1]",
            "a = np.array([1, 2]).T",
            "a = [1]*6 + [0]*2",
            "a = [1] + [0]",
            "a += [1, 2]",
            "a = [[1, 2], -[3, 4]]",
            "a = '{2{1, 0}};",
            "{'a': -array([1, 2])}",
            "{'a': [1, 2] * 2, 'b': [3]}",
            "a = [1 2]; a = -a;",
            "a = [1, 2]\nb = [3]\na[0] *= 2",
            "a = [1, 2]\na.reverse()",
        ];
        for text in expressions {
            assert!(rows(text).iter().any(|row| row.contains("evaluates nothing")), "{text}");
        }
    }

    #[test]
    fn an_array_is_read_from_its_lowest_index() {
        let arrays = [
            "logic [5:0] a [0:3] = '{1, 2, 3, 4};",
            "logic [5:0] a [3:0] = '{4, 3,\n 2, 1};",
            "logic [N-1:0][5:0] a =\n'{4, 3, 2, 1};",
            "int a [1:0][1:0] = '{'{4, 3},\n '{2, 1}};",
            "int a [2][W-1:0] = '{'{2,\n 1},\n '{4, 3}};",
            "int a [1:0][0:W-1] = '{'{3, 4},\n '{1, 2}};",
        ];
        for text in arrays {
            assert_eq!(rows(text).join("|"), "1|2|3|4", "{text}");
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
