//! The mixture's two passes over the votes, in vector instructions. The votes fill whole vectors.

use pulp::{Simd, WithSimd};

use super::votes::Votes;
use crate::numeric::student;

pub(crate) const PANELS: usize = 4;

/// The part of the way that stacking moves toward a vote.
const PULL: f64 = 0.4;

/// Past this leverage a vote is a mere guess.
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

/// One panel's sums over the votes, of its weights discounted by the squared leverage.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub total: f64,
    /// Times the vote's distance from the last value, and times its leverage.
    pub moves: f64,
    pub leverages: f64,
}

pub(super) struct Tally<'a> {
    pub weights: &'a [Vec<f64>; PANELS],
    pub votes: &'a Votes,
    pub last_value: f64,
}

impl WithSimd for Tally<'_> {
    type Output = [Sums; PANELS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let last_value = simd.splat_f64s(self.last_value);
        let mut sums = [Sums::default(); PANELS];
        for (sums, weights) in sums.iter_mut().zip(self.weights) {
            let [mut total, mut moves, mut leverages] = [simd.splat_f64s(0.0); 3];
            let cast = vectors::<S>(&self.votes.confidence)
                .iter()
                .zip(vectors::<S>(&self.votes.predictions));
            for (&weight, (&confidence, &prediction)) in vectors::<S>(weights).iter().zip(cast) {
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

/// Updates the losses, gives each vote its share, multiplies by its likelihood and normalizes.
pub(super) struct Reweigh<'a> {
    pub weights: &'a mut [Vec<f64>; PANELS],
    pub losses: &'a mut [f64],
    pub votes: &'a Votes,
    pub observed: f64,
    /// The stacking panel's error.
    pub stacked_error: f64,
    /// One over the current and the lasting variance.
    pub precisions: [f64; 2],
    /// Each panel's share for a vote with a loss of 1.
    pub shares: [f64; PANELS],
    pub loss_rate: f64,
    /// This step's loss over the mean one, for the mixture itself.
    pub usual_ratio: f64,
    /// An excused vote's likelihood is taken to be the fourth power of this over its loss.
    pub excused_root: f64,
}

impl WithSimd for Reweigh<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let [current, lasting] = self.precisions;
        let one = simd.splat_f64s(1.0);
        let mut totals = [simd.splat_f64s(0.0); PANELS];
        let cast =
            vectors::<S>(&self.votes.confidence).iter().zip(vectors::<S>(&self.votes.predictions));
        for (place, (loss, (&confidence, &prediction))) in
            vectors_mut::<S>(self.losses).iter_mut().zip(cast).enumerate()
        {
            let error = simd.sub_f64s(simd.splat_f64s(self.observed), prediction);
            let square = simd.mul_f64s(error, error);
            let merit = simd.div_f64s(one, *loss);
            let latest = simd.mul_f64s(square, simd.splat_f64s(lasting));
            let latest = simd.min_f64s(
                simd.max_f64s(latest, simd.splat_f64s(1e-30)),
                simd.splat_f64s(LARGEST_LOSS),
            );
            let is_excused = simd.equal_f64s(vectors::<S>(&self.votes.excused)[place], one);
            let as_usual = simd.mul_f64s(*loss, simd.splat_f64s(self.usual_ratio));
            let latest = simd.select_f64s(is_excused, as_usual, latest);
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
            // Stacking minds the leverage only where a vote is a mere guess.
            let is_cast = simd.min_f64s(simd.mul_f64s(confidence, simd.splat_f64s(GUESSING)), one);
            let by_pull =
                simd.mul_f64s(student(simd, simd.mul_f64s(pulled, pulled), lasting), is_cast);

            let root = simd.max_f64s(
                simd.mul_f64s(merit, simd.splat_f64s(self.excused_root)),
                simd.splat_f64s(1e-20),
            );
            let excused = simd.mul_f64s(simd.mul_f64s(root, root), simd.mul_f64s(root, root));
            for (panel, likelihood) in
                [by_current, by_lasting, by_current, by_pull].into_iter().enumerate()
            {
                let weight = &mut vectors_mut::<S>(&mut self.weights[panel])[place];
                let shared =
                    simd.mul_add_e_f64s(merit, simd.splat_f64s(self.shares[panel]), *weight);
                let likelihood = simd.select_f64s(is_excused, excused, likelihood);
                *weight = simd.mul_f64s(shared, likelihood);
                totals[panel] = simd.add_f64s(totals[panel], *weight);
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
        let excused = wavy(0.7).into_iter().map(f64::round).collect();
        let votes = Votes { predictions: wavy(0.3), confidence: wavy(0.0), excused };
        let results = paths.into_iter().map(|arch| {
            let (mut weights, mut losses) = ([1.0, 2.0, 3.0, 4.0].map(wavy), wavy(5.0));
            arch.dispatch(Reweigh {
                weights: &mut weights,
                losses: &mut losses,
                votes: &votes,
                observed: 0.4,
                stacked_error: -0.1,
                precisions: [30.0, 8.0],
                shares: [0.01, 0.02, 0.03, 0.04],
                loss_rate: 0.1,
                usual_ratio: 1.2,
                excused_root: 0.05,
            });
            let sums = arch.dispatch(Tally { weights: &weights, votes: &votes, last_value: 2.0 });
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
