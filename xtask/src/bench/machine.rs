//! What this processor is, and how fast it can multiply and add.

use std::hint::black_box;

use anyhow::Result;
use pulp::{Arch, Simd, WithSimd};

use super::timing::least;

/// Independent sums, enough to fill the pipelines of any current processor.
const CHAINS: usize = 12;
const ROUNDS: usize = 200_000;

struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let factor = black_box(simd.splat_f64s(0.5));
        let mut sums = black_box([factor; CHAINS]);
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, factor);
            }
        }
        black_box(sums);
        S::F64_LANES
    }
}

/// The vector width, and the multiply-adds a second of one core on values in registers.
pub fn peak_rate() -> Result<(usize, f64)> {
    let mut lanes = 0;
    let seconds = least(200, || {
        lanes = Arch::new().dispatch(MultiplyAdds);
        Ok(())
    })?;
    Ok((lanes, (CHAINS * ROUNDS * lanes) as f64 / seconds))
}

pub fn describe() -> String {
    let information = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let line = information.lines().find(|line| line.starts_with("model name"));
    let model =
        line.and_then(|line| line.split_once(": ")).map_or(std::env::consts::ARCH, |parts| parts.1);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let lanes = Arch::new().dispatch(MultiplyAdds);
    format!("{model}, {cores} cores, vectors of {lanes} lanes, {}", std::env::consts::OS)
}
