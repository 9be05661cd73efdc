//! A signal's own autoregression, to whiten it or to colour another like it.

use crate::poles::gram::{long_dot, vectorized};

const MOST_LAGS: usize = 32;
const VALUES_PER_LAG: usize = 10;

pub(crate) struct Autoregression {
    /// The latest lag's first.
    pub coefficients: Vec<f64>,
    /// Of what they leave.
    pub variance: f64,
}

impl Autoregression {
    /// By Burg's method, which is stable and, unlike Yule and Walker's, stays sharp near a unit root.
    /// Akaike's criterion gives the lags.
    pub fn of(signal: &[f64]) -> Self {
        let count = signal.len().max(1) as f64;
        let (mut forward, mut backward) = (signal.to_vec(), signal.to_vec());
        let (mut coefficients, mut variance) = (vec![], long_dot(signal, signal) / count);
        let mut best = Self { coefficients: vec![], variance };
        for lag in 1..=MOST_LAGS.min(signal.len() / VALUES_PER_LAG) {
            let (later, earlier) = (&mut forward[lag..], &mut backward[..signal.len() - lag]);
            let square = long_dot(later, later) + long_dot(earlier, earlier);
            let reflection = 2.0 * long_dot(later, earlier) / square.max(f64::MIN_POSITIVE);
            vectorized(
                #[inline(always)]
                || {
                    for (later, earlier) in later.iter_mut().zip(earlier) {
                        (*later, *earlier) =
                            (*later - reflection * *earlier, *earlier - reflection * *later);
                    }
                },
            );
            let pairs = coefficients.iter().zip(coefficients.iter().rev());
            coefficients = pairs.map(|(own, mirrored)| own - reflection * mirrored).collect();
            coefficients.push(reflection);
            variance *= 1.0 - reflection * reflection;
            if count * (variance / best.variance).ln()
                + 2.0 * ((lag - best.coefficients.len()) as f64)
                < 0.0
            {
                best = Self { coefficients: coefficients.clone(), variance };
            }
        }
        best
    }

    /// What it leaves of a signal, which is zero until every lag is there.
    pub fn whiten(&self, signal: &[f64]) -> Vec<f64> {
        let lags = self.coefficients.len();
        let mut left = vec![0.0; lags.max(signal.len())];
        vectorized(
            #[inline(always)]
            || {
                for (coefficient, start) in self.coefficients.iter().zip((0..lags).rev()) {
                    let earlier = signal.get(start..).unwrap_or_default();
                    left[lags..]
                        .iter_mut()
                        .zip(earlier)
                        .for_each(|(sum, it)| *sum += it * coefficient);
                }
            },
        );
        left.iter_mut().zip(signal).skip(lags).for_each(|(sum, value)| *sum = value - *sum);
        left
    }
}
