//! The mixture's two passes over the predictors, in vector instructions. The predictors fill whole
//! vectors.

use pulp::{Simd, WithSimd};

use super::predictions::Predictions;
use crate::numeric::student;

pub(crate) const WEIGHTINGS: usize = 4;

/// The part of the way that stacking moves toward a predictor.
const PULL: f64 = 0.4;

/// Past this leverage a prediction is a mere guess.
const GUESSING: f64 = 1e3;

/// One step adds at most this many variances to a loss.
pub(super) const LARGEST_LOSS: f64 = 100.0;

#[inline(always)]
fn vectors<S: Simd>(values: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(values).0
}

#[inline(always)]
fn vectors_mut<S: Simd>(values: &mut [f64]) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(values).0
}

/// One weighting's sums over the predictors, of its weights discounted by the squared leverage.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub total: f64,
    /// Times the predictor's distance from the last value, and times its leverage.
    pub moves: f64,
    pub leverages: f64,
}

pub(super) struct Tally<'a> {
    pub weights: &'a [Vec<f64>; WEIGHTINGS],
    pub predictions: &'a Predictions,
    pub last_value: f64,
}

impl WithSimd for Tally<'_> {
    type Output = [Sums; WEIGHTINGS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let last_value = simd.splat_f64s(self.last_value);
        let mut sums = [Sums::default(); WEIGHTINGS];
        for (sums, weights) in sums.iter_mut().zip(self.weights) {
            let [mut total, mut moves, mut leverages] = [simd.splat_f64s(0.0); 3];
            let made = vectors::<S>(&self.predictions.confidence)
                .iter()
                .zip(vectors::<S>(&self.predictions.values));
            for (&weight, (&confidence, &prediction)) in vectors::<S>(weights).iter().zip(made) {
                let leverage = simd.mul_f64s(weight, confidence);
                let weight = simd.mul_f64s(leverage, confidence);
                leverages = simd.add_f64s(leverages, leverage);
                total = simd.add_f64s(total, weight);
                moves = simd.mul_add_e_f64s(weight, simd.sub_f64s(prediction, last_value), moves);
            }
            sums.total = simd.reduce_sum_f64s(total);
            sums.moves = simd.reduce_sum_f64s(moves);
            sums.leverages = simd.reduce_sum_f64s(leverages);
        }
        sums
    }
}

/// Updates the losses, gives each predictor its share, multiplies by its likelihood and normalizes.
pub(super) struct Reweigh<'a> {
    pub weights: &'a mut [Vec<f64>; WEIGHTINGS],
    pub losses: &'a mut [f64],
    pub predictions: &'a Predictions,
    pub observed: f64,
    /// The error of stacking.
    pub stacked_error: f64,
    /// One over the current and the lasting variance.
    pub precisions: [f64; 2],
    /// Each weighting's share for a predictor with a loss of 1.
    pub shares: [f64; WEIGHTINGS],
    pub loss_rate: f64,
    /// This step's loss over the mean one, for the mixture itself.
    pub usual_ratio: f64,
    /// A resting predictor's likelihood is taken to be the fourth power of this over its loss.
    pub resting_root: f64,
}

impl WithSimd for Reweigh<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let [current, lasting] = self.precisions;
        let one = simd.splat_f64s(1.0);
        let mut totals = [simd.splat_f64s(0.0); WEIGHTINGS];
        let made = vectors::<S>(&self.predictions.confidence)
            .iter()
            .zip(vectors::<S>(&self.predictions.values));
        for (place, (loss, (&confidence, &prediction))) in
            vectors_mut::<S>(self.losses).iter_mut().zip(made).enumerate()
        {
            let error = simd.sub_f64s(simd.splat_f64s(self.observed), prediction);
            let square = simd.mul_f64s(error, error);
            let merit = simd.div_f64s(one, *loss);
            let latest = simd.mul_f64s(square, simd.splat_f64s(lasting));
            let latest = simd.min_f64s(
                simd.max_f64s(latest, simd.splat_f64s(1e-30)),
                simd.splat_f64s(LARGEST_LOSS),
            );
            let is_resting = simd.equal_f64s(vectors::<S>(&self.predictions.resting)[place], one);
            let as_usual = simd.mul_f64s(*loss, simd.splat_f64s(self.usual_ratio));
            let latest = simd.select_f64s(is_resting, as_usual, latest);
            *loss = simd.mul_add_e_f64s(
                simd.splat_f64s(self.loss_rate),
                simd.sub_f64s(latest, *loss),
                *loss,
            );

            let (scaled, density) = (simd.mul_f64s(square, confidence), simd.sqrt_f64s(confidence));
            let by_current = simd.mul_f64s(student(simd, scaled, current), density);
            let by_lasting = simd.mul_f64s(student(simd, scaled, lasting), density);
            let kept = simd.splat_f64s((1.0 - PULL) * self.stacked_error);
            let pulled = simd.mul_add_e_f64s(simd.splat_f64s(PULL), error, kept);
            // Stacking minds the leverage only where a prediction is a mere guess.
            let is_made = simd.min_f64s(simd.mul_f64s(confidence, simd.splat_f64s(GUESSING)), one);
            let by_pull =
                simd.mul_f64s(student(simd, simd.mul_f64s(pulled, pulled), lasting), is_made);

            let root = simd.max_f64s(
                simd.mul_f64s(merit, simd.splat_f64s(self.resting_root)),
                simd.splat_f64s(1e-20),
            );
            let resting = simd.mul_f64s(simd.mul_f64s(root, root), simd.mul_f64s(root, root));
            for (weighting, likelihood) in
                [by_current, by_lasting, by_current, by_pull].into_iter().enumerate()
            {
                let weight = &mut vectors_mut::<S>(&mut self.weights[weighting])[place];
                let shared =
                    simd.mul_add_e_f64s(merit, simd.splat_f64s(self.shares[weighting]), *weight);
                let likelihood = simd.select_f64s(is_resting, resting, likelihood);
                *weight = simd.mul_f64s(shared, likelihood);
                totals[weighting] = simd.add_f64s(totals[weighting], *weight);
            }
        }
        for (weights, total) in self.weights.iter_mut().zip(totals) {
            let scale = simd.splat_f64s(1.0 / simd.reduce_sum_f64s(total));
            for weight in vectors_mut::<S>(weights) {
                *weight = simd.mul_f64s(*weight, scale);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use pulp::Arch;

    use super::*;

    #[test]
    fn every_vector_path_of_this_machine_agrees_with_the_portable_one() {
        #[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
        let mut paths = vec![Arch::Scalar, Arch::new()];
        // The widest path would hide AVX2.
        #[cfg(target_arch = "x86_64")]
        paths.extend(pulp::x86::V3::try_new().map(Arch::V3));
        let wavy =
            |phase: f64| (0..16).map(|i| (f64::from(i) + phase).sin().abs()).collect::<Vec<_>>();
        let resting = wavy(0.7).into_iter().map(f64::round).collect();
        let predictions = Predictions { values: wavy(0.3), confidence: wavy(0.0), resting };
        let results = paths.into_iter().map(|arch| {
            let (mut weights, mut losses) = ([1.0, 2.0, 3.0, 4.0].map(wavy), wavy(5.0));
            arch.dispatch(Reweigh {
                weights: &mut weights,
                losses: &mut losses,
                predictions: &predictions,
                observed: 0.4,
                stacked_error: -0.1,
                precisions: [30.0, 8.0],
                shares: [0.01, 0.02, 0.03, 0.04],
                loss_rate: 0.1,
                usual_ratio: 1.2,
                resting_root: 0.05,
            });
            let sums = arch.dispatch(Tally {
                weights: &weights,
                predictions: &predictions,
                last_value: 2.0,
            });
            [
                weights.concat(),
                losses,
                sums.map(|sums| [sums.total, sums.moves, sums.leverages]).concat(),
            ]
            .concat()
        });
        let results: Vec<Vec<f64>> = results.collect();
        for fast in &results[1..] {
            // They differ only in fusing and in the order of sums.
            assert!(fast.iter().zip(&results[0]).all(|(a, b)| (a - b).abs() <= 1e-13 * b.abs()));
        }
    }
}
