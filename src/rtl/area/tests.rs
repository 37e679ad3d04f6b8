//! The estimate against Yosys. `benches/area.py` has synthesised the designs of `benches/area.csv`.
//!
//! If the generator changes so much that these tests fail, measure that file again. The first test then prints the
//! new weights.

use itertools::Itertools;

use super::*;
use crate::{Core, rtl::netlist, schedule::Schedule};

/// The designs from this seed on are for testing, and never for the fit.
const FIRST_TEST_SEED: u64 = 100;
/// What the parts would take by rule of thumb. Many parts grow together, so the fit needs a pull towards these.
const USUAL_LUTS: Parts = [0.2, 0.3, 0.5, 0.45, 0.03, 0.7, 0.3, 0.7, 0.12, 0.2, 0.05, 0.05, 1.2, 0.0];
const USUAL_FLIP_FLOPS: Parts = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.7, 1.0, 0.0, 1.0];
/// A weight of twice the usual one counts like this much of an error in one design.
const PULL: f64 = 0.02;

/// The flags of each design, its netlist, and what Yosys made of it.
fn measured(is_for_testing: bool) -> Vec<(String, Netlist, Area)> {
    let mut file = csv::Reader::from_path(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/area.csv")).unwrap();
    let rows = file.deserialize::<(u64, String, u64, u64, u64)>().map(Result::unwrap);
    let design = |(_, flags, luts, ffs, brams): (u64, String, _, _, _)| {
        let table = Core::from_flags(flags.split(' ')).unwrap().0.0.table;
        (flags, netlist(&table, &Schedule::new(&table)).unwrap(), Area { luts, ffs, brams })
    };
    rows.filter(|row| (row.0 >= FIRST_TEST_SEED) == is_for_testing).map(design).collect()
}

/// The weights with the least squares of the relative errors, found one weight at a time. None is negative.
fn fit(designs: &[(Parts, f64)], usual: Parts) -> Parts {
    let mut weights = usual;
    for part in (0..usual.len()).filter(|&part| usual[part] > 0.0).cycle().take(200_000) {
        let pull = (PULL / usual[part]).powi(2);
        let (mut slope, mut curvature) = (pull * (weights[part] - usual[part]), pull);
        for (parts, count) in designs {
            slope += parts[part] / count * (weighted(parts, &weights) / count - 1.0);
            curvature += (parts[part] / count).powi(2);
        }
        weights[part] = (weights[part] - slope / curvature).max(0.0);
    }
    weights.map(|weight| (1000.0 * weight).round() / 1000.0)
}

#[test]
fn the_weights_are_those_that_fit() {
    let designs = measured(false);
    let fitted = |usual, count: fn(&Area) -> u64| {
        let counted =
            designs.iter().map(|(_, netlist, area)| (parts_and_brams(netlist).0, count(area) as f64));
        fit(&counted.collect_vec(), usual)
    };
    let weights = [fitted(USUAL_LUTS, |area| area.luts), fitted(USUAL_FLIP_FLOPS, |area| area.ffs)];
    for (flags, netlist, _) in &designs {
        let parts = parts_and_brams(netlist).0;
        let is_near = |(fitted, own)| (weighted(&parts, fitted) / weighted(&parts, own) - 1.0).abs() <= 0.02;
        assert!(weights.iter().zip(&[LUTS, FLIP_FLOPS]).all(is_near), "{flags} asks for {weights:?}");
    }
}

#[test]
fn the_estimate_is_close_on_other_designs() {
    let designs = measured(true);
    let errors = designs.iter().map(|(flags, netlist, real)| {
        let own = Area::estimate(netlist);
        let pairs = [(own.luts, real.luts), (own.ffs, real.ffs), (own.brams, real.brams)];
        let errors = pairs.map(|(own, real)| 100.0 * (own as f64 - real as f64) / real.max(1) as f64);
        println!("{errors:+5.1?} % of {real:?}: {flags}");
        errors.map(f64::abs)
    });
    let worst = errors.fold([0.0; 3], |worst, own| std::array::from_fn(|index| own[index].max(worst[index])));
    assert!(designs.len() >= 20 && worst[0] <= 15.0 && worst[1] <= 25.0 && worst[2] <= 10.0, "{worst:?}");
}
