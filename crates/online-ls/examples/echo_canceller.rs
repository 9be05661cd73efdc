//! Removes a loudspeaker's echo from a microphone, and follows the echo when the room changes.

use online_ls::LeastSquares;
use rand::{RngExt, SeedableRng};

const TAPS: usize = 32;

fn main() -> Result<(), online_ls::Error> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut canceller = LeastSquares::builder(TAPS, 1).forgetting(0.995).build()?;
    let mut played = [0.0; TAPS];

    for block in 0..8 {
        let delay = if block < 4 { 5 } else { 17 };
        let (mut heard_power, mut left_power) = (0.0, 0.0);
        for _ in 0..1000 {
            played.rotate_right(1);
            played[0] = rng.random_range(-1.0..1.0);
            let heard =
                0.6 * played[delay] - 0.2 * played[delay + 3] + rng.random_range(-1e-3..1e-3);
            let mut echo = [0.0];
            canceller.step(&played, &[heard], &mut echo)?;
            heard_power += heard * heard;
            left_power += (heard - echo[0]).powi(2);
        }
        let suppression = 10.0 * f64::log10(heard_power / left_power);
        println!("block {block}: delay {delay:2}, echo down by {suppression:4.1} dB");
    }
    Ok(())
}
