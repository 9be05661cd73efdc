//! Tracks a vehicle through a tunnel, where its position sensor fails and its speedometer does not.

use lds_sim::faer::mat;
use lds_sim::{Error, KalmanFilter, Simulator, System};

fn main() -> Result<(), Error> {
    // The state is position and speed; the input is the acceleration that the driver asks for.
    let vehicle = System::builder(mat![[1.0, 1.0], [0.0, 1.0]], mat![[1.0, 0.0], [0.0, 1.0]])
        .control(mat![[0.5], [1.0]])
        .process_noise(mat![[0.0025, 0.005], [0.005, 0.01]])
        .measurement_noise(mat![[25.0, 0.0], [0.0, 1.0]])
        .build()?;
    let tunnel = 40..80;

    let mut simulator = Simulator::builder(&vehicle).seed(1).initial_state(&[0.0, 20.0]).build()?;
    let (mut inputs, mut readings, mut positions) = (Vec::new(), Vec::new(), Vec::new());
    for second in 0..120 {
        let sample = simulator.step_with(&[if second < 10 { 0.5 } else { 0.0 }])?;
        let position = if tunnel.contains(&second) { f64::NAN } else { sample.output[0] };
        inputs.extend(sample.input);
        readings.extend([position, sample.output[1]]);
        positions.push(sample.state[0]);
    }

    let mut filter = KalmanFilter::new(&vehicle, &[0.0; 2], mat![[1e8, 0.0], [0.0, 1e8]].as_ref())?;
    let smoothed = filter.smooth(&inputs, &readings)?;
    println!("second  position        filtered        smoothed");
    for (second, hindsight) in smoothed.iter().enumerate() {
        let input = &inputs[second..=second];
        filter.update(input, &readings[2 * second..][..2])?;
        if second % 10 == 9 {
            println!(
                "{second:6}  {:8.1}  {:8.1} ± {:3.1}  {:8.1} ± {:3.1}",
                positions[second],
                filter.state()[0],
                filter.state_covariance()[(0, 0)].sqrt(),
                hindsight.mean[0],
                hindsight.covariance[(0, 0)].sqrt(),
            );
        }
        filter.advance(input)?;
    }
    Ok(())
}
