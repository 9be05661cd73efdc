//! Which predictor suits a system? Scores each one on a run with a tenth of its outputs missing.

use slip_baselines::lds_sim::{RandomSystem, Simulator};
use slip_baselines::slip::Slip;
use slip_baselines::{GrowingWindow, Kalman, LastValue, OnlineEm, Predictor, Wave, truncated};

const STEPS: u32 = 20_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let system = RandomSystem::builder(3).inputs(1).marginal(true).memory(50.0).seed(4).build()?;
    let models: [(&str, Box<dyn Predictor>); 7] = [
        ("Kalman filter", Box::new(Kalman::new(&system)?)),
        ("SLIP", Box::new(Slip::builder(1, 1).build()?)),
        ("EM", Box::new(OnlineEm::builder(1, 1).build()?)),
        ("fixed window", Box::new(truncated(1, 1, 20)?.build()?)),
        ("growing window", Box::new(GrowingWindow::builder(1, 1).build()?)),
        ("wave filtering", Box::new(Wave::builder(1, 1).build()?)),
        ("last value", Box::new(LastValue::new(1, 1)?)),
    ];

    println!("mean squared error over the second half");
    for (name, mut model) in models {
        let mut simulator = Simulator::builder(&system).build()?;
        let (mut prediction, mut loss) = ([0.0], 0.0);
        for step in 0..STEPS {
            let sample = simulator.step()?;
            let seen = if step % 10 == 9 { f64::NAN } else { sample.output[0] };
            model.step(sample.input, &[seen], &mut prediction)?;
            if step >= STEPS / 2 {
                loss += (sample.output[0] - prediction[0]).powi(2) / f64::from(STEPS / 2);
            }
        }
        println!("{name:>15}  {loss:.4}");
    }
    Ok(())
}
