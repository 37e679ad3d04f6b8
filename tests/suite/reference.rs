//! The model against the outputs of other implementations.

use std::{fs, path::Path};

use npyz::NpyFile;
use serde_json::Value;

use crate::common::{Run, Sandbox, reference};

#[test]
#[ignore = "needs ../shared"]
fn shared_vectors_equal_what_decode_gives() {
    let vectors = reference("vectors");
    for name in [
        "aff3ct_scan_1024_512",
        "aff3ct_scan_256_128",
        "scanl_1024_512",
        "scanl_256_128_correlation",
        "scanl_64_32",
        "scanl_64_32_no_stop",
    ] {
        let folder = vectors.join(name);
        let read = |file| fs::read_to_string(folder.join(file)).unwrap();
        let sandbox = Sandbox::new();
        let mut decode =
            sandbox.command(&format!("decode --preset paper --llr llr.txt --json {}", read("args.txt")));
        let frames = Run::of(decode.current_dir(&folder)).exits(0, &[]).json_lines();
        let expected = read("expected.jsonl");
        assert_eq!(frames.len(), expected.lines().count(), "{name}");
        for (index, (frame, line)) in frames.iter().zip(expected.lines()).enumerate() {
            for (field, value) in serde_json::from_str::<Value>(line).unwrap().as_object().unwrap() {
                assert_eq!(&frame[field], value, "{name}, frame {index}, {field}");
            }
        }
    }
}

fn npy_bits(path: &Path) -> String {
    let bytes = fs::read(path).unwrap();
    let open = || NpyFile::new(&bytes[..]).unwrap();
    let singles = || open().into_vec::<f32>().unwrap().into_iter().map(f64::from).collect();
    open().into_vec::<f64>().unwrap_or_else(|_| singles()).iter().map(f64::to_string).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn shared_crcs_of_sionna_equal_ours() {
    let folder = reference("vectors/crc");
    let sandbox = Sandbox::new();
    for crc in ["6", "11", "16", "24a", "24b", "24c"] {
        let [payload, parity] = ["u", "x_ref_np"]
            .map(|kind| npy_bits(&folder.join(format!("crc_{kind}_CRC{}.npy", crc.to_uppercase()))));
        // A systematic code with its first positions frozen ends in the payload and its CRC.
        let message = payload.clone() + &parity;
        let n = (message.len() + 1).next_power_of_two();
        sandbox.write("frozen.txt", (0..n - message.len()).map(|i| format!("{i}\n")).collect::<String>());
        sandbox.write("bits.txt", payload);
        let flags = format!("--N {n} --L 1 --crc {crc} --systematic --frozen frozen.txt");
        let word = sandbox.ok(&format!("encode {flags} --bits bits.txt")).stdout;
        assert_eq!(word[n - message.len()..n], message, "CRC {crc}");
    }
}
