//! A signal's own autoregression, to whiten it or to colour another like it.

use crate::poles::gram::{dot, long_dot, vectorized};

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
            let reflection = reflection(later, earlier);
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

/// Burg's coefficient. Its three inner products share one pass, so that none waits for its own sum.
fn reflection(later: &[f64], earlier: &[f64]) -> f64 {
    let (later, later_rest) = later.as_chunks::<8>();
    let (earlier, earlier_rest) = earlier.as_chunks::<8>();
    let sums = vectorized(
        #[inline(always)]
        || {
            let [mut forward, mut backward, mut cross] = [[0.0; 8]; 3];
            for (a, b) in later.iter().zip(earlier) {
                (0..8).for_each(|i| forward[i] += a[i] * a[i]);
                (0..8).for_each(|i| backward[i] += b[i] * b[i]);
                (0..8).for_each(|i| cross[i] += a[i] * b[i]);
            }
            [forward, backward, cross]
        },
    );
    let total = |which: usize, left, right| sums[which].iter().sum::<f64>() + dot(left, right);
    let square = total(0, later_rest, later_rest) + total(1, earlier_rest, earlier_rest);
    2.0 * total(2, later_rest, earlier_rest) / square.max(f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers, so the sums are exact in any order.
    #[test]
    fn the_reflection_is_burgs_formula() {
        let values = Vec::from_iter((0..30).map(|i| f64::from(i * i % 13 - 6)));
        for count in [3, 8, 29] {
            let (a, b) = (&values[1..=count], &values[..count]);
            assert_eq!(reflection(a, b), 2.0 * dot(a, b) / (dot(a, a) + dot(b, b)));
        }
    }
}
