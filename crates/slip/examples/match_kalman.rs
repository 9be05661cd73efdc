//! Follows a slow drift under heavy noise, beside the Kalman filter that knows the system.

use lds_sim::{NamedSystem, StationaryPredictor};
use slip::{Predictor, Slip};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let system: NamedSystem = "paper-1".parse()?;
    let mut simulator = system.simulator().seed(1).build()?;
    let mut kalman = StationaryPredictor::new(&system.system())?;
    let mut slip = Slip::builder(1, 1).horizon(100_000).build()?;
    println!("the past matters for {:.0} steps", kalman.steady_state().forecast_memory());

    let (mut ours, mut best) = ([0.0], [0.0]);
    for decade in [100, 1_000, 10_000, 100_000] {
        let (mut our_loss, mut best_loss) = (0.0, 0.0);
        for _ in 0..decade {
            let sample = simulator.step()?;
            slip.step(sample.input, sample.output, &mut ours)?;
            kalman.step(sample.input, sample.output, &mut best)?;
            our_loss += (sample.output[0] - ours[0]).powi(2);
            best_loss += (sample.output[0] - best[0]).powi(2);
        }
        println!(
            "next {decade:>6} steps: {:.4} times the Kalman filter's error",
            our_loss / best_loss
        );
    }
    Ok(())
}
