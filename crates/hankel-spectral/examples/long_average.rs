//! Recovers a moving average of any time constant from the same few features.
//!
//! The stream is filtered once, with no time constant in mind. Afterwards, the exponentially
//! weighted average for any decay λ is a dot product with the features.

use hankel_spectral::{Error, FilterBank, Filters, width};

const HORIZON: u64 = 100_000;

fn main() -> Result<(), Error> {
    let count = width::least_count(HORIZON, 0.05)?;
    let filters = Filters::new(HORIZON, count)?;
    let mut stream = FilterBank::spectral(HORIZON, count)?.stream(1)?;
    println!("{count} features summarize {HORIZON} samples");

    let sensor = |t: u64| 20.0 + 5.0 * (t as f64 / 7000.0).sin() + (t * t % 101) as f64 / 50.0;
    for t in 0..HORIZON {
        stream.push(&[sensor(t)])?;
    }

    println!("time constant  from features  from all samples");
    for time_constant in [10.0, 100.0, 1000.0, 10_000.0] {
        let lambda: f64 = 1.0 - 1.0 / time_constant;
        let weights: Vec<f64> =
            (0..HORIZON).map(|lag| lambda.powf(lag as f64) / time_constant).collect();
        let mut recovered = 0.0;
        for (j, feature) in stream.features().iter().enumerate() {
            let along: f64 = filters.taps(j)?.iter().zip(&weights).map(|(tap, w)| tap * w).sum();
            recovered += along * feature;
        }
        let exact: f64 = (0..HORIZON).rev().zip(&weights).map(|(t, w)| sensor(t) * w).sum();
        println!("{time_constant:13}  {recovered:13.5}  {exact:16.5}");
    }
    Ok(())
}
