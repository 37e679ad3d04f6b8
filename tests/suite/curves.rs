//! Error rates against outside simulations, on seeded runs of a few seconds.

use crate::common::{Sandbox, read_table, reference};

/// Sweeps one point, and asserts that its BLER is within four standard deviations of `errors` in `frames`.
#[track_caller]
fn agree(sandbox: &Sandbox, flags: &str, errors: f64, frames: f64) -> f64 {
    let sweep = sandbox.ok(&format!("sweep {flags} --json --out point")).json();
    std::fs::remove_dir_all(sandbox.path("point")).unwrap();
    let count = |name: &str| sweep["curves"][0]["points"][0][name].as_f64().unwrap();
    let (own_errors, own_frames) = (count("block_errors"), count("frames"));
    let pooled = (errors + own_errors) / (frames + own_frames);
    let deviation = (pooled * (1.0 - pooled) * (1.0 / frames + 1.0 / own_frames)).sqrt();
    let score = (own_errors / own_frames - errors / frames) / deviation;
    println!("{flags}: {:.3e} against {:.3e}, {score:+.1} σ", own_errors / own_frames, errors / frames);
    assert!(score.abs() < 4.0, "{flags}: {score} standard deviations apart");
    count("iterations") / own_frames
}

#[test]
fn the_fast_preset_meets_its_error_rate() {
    let sweep = Sandbox::new()
        .ok("sweep --N 1024 --L 8 --q 6 --preset fast --ebn0 2.5 --min-errors 1000 --json")
        .json();
    let point = &sweep["curves"][0]["points"][0];
    assert!(point["block_errors"].as_f64().unwrap() / point["frames"].as_f64().unwrap() <= 3.4e-3, "{point}");
}

/// Every row of the reference whose BLER is at least `least`.
fn scanl_rows(least: f64, min_errors: usize) {
    let file = reference("curves/scanl.csv");
    let sandbox = Sandbox::new();
    let mut compared = 0;
    for row in read_table(&file) {
        let (errors, frames): (f64, f64) =
            (row["block_errors"].parse().unwrap(), row["frames"].parse().unwrap());
        // Which random set the reference drew is not known.
        if errors / frames < least || row["perms"] == "random" {
            continue;
        }
        let mut flags =
            format!("--preset paper --ebn0 {} --min-errors {min_errors} --max-frames 1e7", row["ebn0_db"]);
        for column in ["decoder", "N", "K", "L", "T", "q", "perms"]
            .into_iter()
            .filter(|column| !row[*column].is_empty())
        {
            flags += &format!(" --{column} {}", row[column]);
        }
        for rule in row["rules"].split_whitespace() {
            flags += &match rule {
                "paper" => String::new(),
                "correlation" => " --metric correlation".to_owned(),
                "posterior" => " --early-stop posterior".to_owned(),
                "crc9-ideal" => " --crc 9:0x119".to_owned(),
                setting => format!(" --{setting}"),
            };
        }
        let iterations = agree(&sandbox, &flags, errors, frames);
        if let Ok(expected) = row["mean_iterations"].parse::<f64>() {
            assert!(
                (iterations / expected - 1.0).abs() < 0.06,
                "{flags}: {iterations} iterations, not {expected}"
            );
        }
        compared += 1;
    }
    assert!(compared >= 10);
}

/// AFF3CT's curves at the given levels. Its (2048, 1723) code is systematic, and designed anew at each level.
fn aff3ct_points(levels_1024: &[&str], levels_2048: &[&str], levels_scl: &[&str], min_errors: usize) {
    let file = reference("curves/aff3ct.csv");
    let (rows, sandbox) = (read_table(&file), Sandbox::new());
    let scan = |t: usize| format!("--decoder scan --T {t} --early-stop off");
    let curves = [
        ("N1024_K512_SC_5G", "--decoder sc".to_owned(), levels_1024),
        ("K1723_SC_GA", "--decoder sc".to_owned(), levels_2048),
        ("naive_i1_p32", scan(1), levels_2048),
        ("naive_i2_p32", scan(2), levels_2048),
        ("naive_i4_p32", scan(4), levels_2048),
        ("L32_NO_SPC", "--decoder scl --L 32 --perms random".to_owned(), levels_scl),
        ("L32_CRC32", "--decoder scl --L 32 --perms random --crc 32:4c11db7".to_owned(), levels_scl),
    ];
    for (name, decoder, levels) in curves {
        for level in levels {
            let row = rows.iter().find(|row| row["file"].contains(name) && row["ebn0_db"] == *level).unwrap();
            let code = if name.contains("5G") {
                String::new()
            } else {
                format!("--N 2048 --K 1723 --systematic --frozen ga:{level}")
            };
            let flags = format!("{code} {decoder} --q float --ebn0 {level} --min-errors {min_errors}");
            agree(&sandbox, &flags, row["frame_errors"].parse().unwrap(), row["frames"].parse().unwrap());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_points_of_the_separate_simulation_agree() {
    scanl_rows(8e-3, 200);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_points_of_aff3ct_agree() {
    aff3ct_points(&["2.00"], &["3.50"], &["3.00"], 100);
}

#[test]
#[ignore = "takes minutes: cargo test --test suite curves:: -- --ignored --nocapture"]
fn all_points_within_reach_agree() {
    scanl_rows(0.0, 200);
    aff3ct_points(&["1.50", "2.50", "3.00"], &["3.25", "4.00", "4.25"], &["3.25"], 200);
}
