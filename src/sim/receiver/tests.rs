use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::model::vector::simd::{Element, Row};

const SIGMA: f64 = 0.7;

/// The clean samples that a frame of bits gives, each with the received one.
type Model = dyn Fn(&[usize], &[f32]) -> Vec<(f32, f32)>;

/// Tries every frame of `sent` bits, of which the first `length` are the code's and the rest padding.
fn check_against_brute_force(channel: &str, length: usize, sent: usize, model: &Model) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut results = Vec::new();
    let detector = |isa| channel.parse::<Medium>().unwrap().detector(length, SIGMA, isa).unwrap();
    let mut sample_rows = vec![Row::ZERO; detector(Isa::Portable).samples()];
    let (mut prior_rows, mut expected) = (vec![Row::ZERO; length], Vec::new());
    for lane in 0..f32::LANES {
        let symbols: Vec<f32> = (0..length).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        let priors: Vec<f32> = (0..length).map(|_| lane as f32 * rng.random_range(-0.5..0.5)).collect();
        let mut samples = vec![0.0; sample_rows.len()];
        detector(Isa::Portable).transmit(&symbols, &mut rng, &mut samples);
        for (rows, values) in [(&mut sample_rows, &samples), (&mut prior_rows, &priors)] {
            rows.iter_mut().zip(values).for_each(|(row, &value)| row.lanes_mut()[lane] = value);
        }
        let mut best = vec![[f64::NEG_INFINITY; 2]; length];
        for word in 0..1usize << sent {
            let bits: Vec<usize> = (0..sent).map(|i| word >> i & 1).collect();
            let distance: f64 =
                model(&bits, &samples).iter().map(|(clean, y)| f64::from(clean - y).powi(2)).sum();
            let against = |i: usize| bits[i] as f64 * f64::from(priors[i]);
            let metric = -distance / (2.0 * SIGMA * SIGMA) - (0..length).map(against).sum::<f64>();
            (0..length).for_each(|i| best[i][bits[i]] = best[i][bits[i]].max(metric + against(i)));
        }
        expected.push(best);
    }
    for isa in Isa::available() {
        let mut found = vec![Row::ZERO; length];
        detector(isa).detect(&sample_rows, &prior_rows, &mut found);
        for (lane, best) in expected.iter().enumerate() {
            for (row, [zero, one]) in found.iter().zip(best) {
                let llr = f64::from(row.lanes::<f32>()[lane]);
                assert!((llr - (zero - one)).abs() < 1e-3, "{channel} on {isa}: {llr}, not {}", zero - one);
            }
        }
        results.push(bytemuck::cast_slice::<Row, u8>(&found).to_vec());
    }
    assert!(results.iter().all(|result| *result == results[0]), "{channel} depends on the instruction set");
}

#[test]
fn the_equaliser_equals_brute_force() {
    let all = "3 0,1 1,-1 1,2,1 1,1,-1,-1 2,5,7,5,2 1,0,0,0,0,-1 1,2,3,4,3,2,1 8,-7,6,-5,4,-3,2,-1";
    for text in all.split(' ') {
        let taps: Vec<f32> = text.split(',').map(|tap| tap.parse().unwrap()).collect();
        let norm = taps.iter().map(|tap| tap * tap).sum::<f32>().sqrt();
        let model = move |bits: &[usize], samples: &[f32]| {
            let symbol = |time: usize| 1.0 - 2.0 * bits.get(time).map_or(0.0, |&bit| bit as f32);
            let clean = |time: usize| {
                taps.iter().enumerate().map(|(age, tap)| tap * symbol(time.wrapping_sub(age))).sum::<f32>()
                    / norm
            };
            (0..bits.len() + taps.len() - 1).map(|time| (clean(time), samples[time])).collect()
        };
        check_against_brute_force(&format!("isi:{text}"), 9, 9, &model);
    }
}

#[test]
fn the_mimo_detector_equals_brute_force() {
    for (transmit, receive, axis_bits) in
        [(1, 1, 1), (2, 2, 1), (3, 2, 1), (4, 4, 1), (1, 3, 2), (2, 2, 2), (3, 4, 2)]
    {
        let model = move |bits: &[usize], samples: &[f32]| {
            // The constellations of TS 38.211, with an energy of 2 for each pair of bits.
            let sign = |bit: usize| 1.0 - 2.0 * bit as f32;
            let amplitude = |bits: &[usize]| match *bits {
                [first, second] => sign(first) * (2.0 - sign(second)) * 0.4f32.sqrt(),
                _ => sign(bits[0]),
            };
            let x: Vec<f32> = bits.chunks(axis_bits).map(amplitude).collect();
            let mut pairs = Vec::new();
            for (x, samples) in x.chunks(2 * transmit).zip(samples.chunks(2 * receive * (1 + transmit))) {
                for antenna in 0..receive {
                    let h = |from: usize| &samples[2 * (receive * (1 + from) + antenna)..];
                    let real = (0..transmit).map(|t| h(t)[0] * x[2 * t] - h(t)[1] * x[2 * t + 1]).sum();
                    let imaginary = (0..transmit).map(|t| h(t)[1] * x[2 * t] + h(t)[0] * x[2 * t + 1]).sum();
                    pairs.extend([(real, samples[2 * antenna]), (imaginary, samples[2 * antenna + 1])]);
                }
            }
            pairs
        };
        let channel = format!("mimo:{transmit}x{receive}:{}", ["qpsk", "16qam"][axis_bits - 1]);
        check_against_brute_force(&channel, 8, 8usize.next_multiple_of(2 * transmit * axis_bits), &model);
    }
}

/// The share of wrong signs after one detection without priors, at an Es/N0 of 0 dB for each bit.
fn raw_error_rate(channel: &str) -> f64 {
    let (length, mut rng) = (4096, Xoshiro256PlusPlus::seed_from_u64(2));
    let mut detector =
        channel.parse::<Medium>().unwrap().detector(length, 0.5f64.sqrt(), Isa::Portable).unwrap();
    let (mut samples, mut llrs) = (vec![0.0; detector.samples()], vec![Row::ZERO; length]);
    let mut errors = 0;
    for _ in 0..25 {
        let symbols: Vec<f32> = (0..length).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        detector.transmit(&symbols, &mut rng, &mut samples);
        let rows: Vec<_> = samples.iter().map(|&sample| Row::splat(sample)).collect();
        detector.detect(&rows, &vec![Row::ZERO; length], &mut llrs);
        errors +=
            llrs.iter().zip(symbols).filter(|(llr, symbol)| llr.lanes::<f32>()[0] * symbol < 0.0).count();
    }
    errors as f64 / (25 * length) as f64
}

#[test]
fn the_noise_levels_give_the_textbook_error_rates() {
    // AWGN; Rayleigh fading with QPSK, with two receive antennas, and with Gray-coded 16-QAM.
    let cases = [
        ("isi:0,-3", 0.0786),
        ("mimo:1x1:qpsk", 0.1464),
        ("mimo:1x2:qpsk", 0.0581),
        ("mimo:1x1:16qam", 0.1976),
    ];
    for (channel, expected) in cases {
        let found = raw_error_rate(channel);
        assert!((found - expected).abs() < 0.004, "{channel}: {found}");
    }
}
