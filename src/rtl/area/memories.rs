//! Where Yosys puts each memory on a 7-series FPGA: in block RAM, in LUTs, or in flip-flops.

use crate::rtl::builder::{Memory, Storage};

/// The widths of a block RAM of 18 kbit. Each is half as deep as the one before it. Two such halves make a whole block,
/// which has one more.
const BLOCK_WIDTHS: [usize; 7] = [1, 2, 4, 9, 18, 36, 72];
const DEEPEST_HALF: usize = 1 << 14;
/// The bits that share a write enable.
const BYTE: usize = 9;
/// What Yosys charges for a half, where a bit in a flip-flop costs 1.
const HALF_COST: usize = 128;
/// The bits of a ROM that one LUT holds. Yosys charges 1 for that LUT.
const LUT_BITS: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Mapped {
    pub brams: usize,
    pub luts: usize,
    pub flip_flops: usize,
}

impl Mapped {
    /// Each of the `memories` comes with its count.
    pub fn of(memories: &[(usize, &Memory)]) -> Self {
        memories.iter().fold(Self::default(), |all, &(count, memory)| {
            let own = match memory.kind {
                Storage::Ram => ram(memory, memory.width),
                Storage::RegisterFile => ram(memory, 0),
                Storage::Rom { varying_bits } => rom(varying_bits, memory.depth),
            };
            Self {
                brams: all.brams + count * own.brams,
                luts: all.luts + count * own.luts,
                flip_flops: all.flip_flops + count * own.flip_flops,
            }
        })
    }
}

/// Outside a block, its output takes so many `flip_flops`.
fn ram(memory: &Memory, flip_flops: usize) -> Mapped {
    let Memory { width, depth, .. } = *memory;
    if memory.asks_for_block_ram() {
        return in_blocks(width, depth, BYTE);
    }
    // Four LUTs hold 32 words of 6 bits, or 64 words of 3.
    let (slices, cell_width) = if depth <= 32 { (1, 6) } else { (depth.div_ceil(64), 3) };
    match width * depth <= 4 {
        true => Mapped { brams: 0, luts: width, flip_flops: width * depth + flip_flops },
        false => {
            let luts = 4 * slices * width.div_ceil(cell_width) + joining_luts(width, slices);
            Mapped { brams: 0, luts, flip_flops }
        }
    }
}

fn rom(width: usize, depth: usize) -> Mapped {
    // The table has a default word for the addresses beyond its end.
    let (blocks, luts) = (in_blocks(width, depth.next_power_of_two(), 1), width * depth.div_ceil(LUT_BITS));
    match width * depth.next_power_of_two() / LUT_BITS > HALF_COST * blocks.brams + 2 {
        true => blocks,
        false => Mapped { brams: 0, luts: luts + luts / 4, flip_flops: width },
    }
}

/// The cheapest shape. A deep memory is cut into slices, which may share a block in lanes of `lane_bits`.
fn in_blocks(width: usize, depth: usize, lane_bits: usize) -> Mapped {
    let shape = |halves: usize, index: usize| {
        let (block_width, slices) = (BLOCK_WIDTHS[index], depth.div_ceil((halves * DEEPEST_HALF) >> index));
        let lane = lane_bits.min(block_width);
        let blocks = (slices * width.div_ceil(lane)).div_ceil(block_width / lane);
        let cost = blocks * (halves * HALF_COST + 1) + (slices - 1) * (width + 1) / 2;
        (cost, Mapped { brams: blocks * halves, luts: joining_luts(width, slices), flip_flops: 0 })
    };
    let shapes = (1..=2)
        .flat_map(|halves| (0..BLOCK_WIDTHS.len() + halves - 2).map(move |index| shape(halves, index)));
    shapes.min_by_key(|(cost, _)| *cost).map(|(_, mapped)| mapped).unwrap_or_default()
}

/// A LUT chooses among four slices.
fn joining_luts(width: usize, slices: usize) -> usize {
    width * (slices - 1).div_ceil(3)
}
