use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Ordering;

use pulp::Arch;

use crate::error::{check_index, check_length, check_setting, check_values};
use crate::factor::{Factor, TILE};
use crate::float::log;
use crate::kernel::{Absorb, Fused, Row, Solve, SolveUnit};
use crate::residuals::Residuals;
use crate::{Error, LeastSquaresBuilder};

/// An online ridge regression of several targets y on shared features f.
///
/// Its coefficients are Θ = (Σ y fᵀ + αΘ₀) Z⁻¹ with Z = Σ f fᵀ + αI, over the rows learned so far.
/// The initial coefficients Θ₀ are zero unless they are set.
///
/// [`step`](Self::step) and [`update`](Self::update) take a whole row. Where the targets come later,
/// or the weight depends on the error, [`predict`](Self::predict) leaves the row *pending*: it can be
/// asked about, and [`learn`](Self::learn) finishes it without repeating the work.
///
/// # Example: which order predicts best?
///
/// ```
/// let mut fit = online_ls::LeastSquares::builder(3, 1).build()?;
/// let (mut by_order, mut loss) = ([0.0; 3], [0.0; 3]);
/// for t in 0..100 {
///     let x = f64::from(t).sin();
///     let y = 1.0 + 2.0 * x;
///     fit.predict(&[1.0, x, x * x], &mut [0.0])?;
///     fit.subset_predictions(0, &mut by_order)?;
///     fit.learn(&[y], 1.0)?;
///     if t > 3 {
///         (0..3).for_each(|order| loss[order] += (y - by_order[order]).powi(2));
///     }
/// }
/// assert!(loss[0] > 1.0 && loss[1] < 1e-9);
/// # Ok::<(), online_ls::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LeastSquares {
    pub(crate) factor: Factor,
    /// Θ₀, target by target; empty for zeros.
    pub(crate) initial: Vec<f64>,
    pub(crate) residuals: Option<Box<Residuals>>,
    row: Row,
    pending: bool,
    arch: Arch,
}

impl LeastSquares {
    /// Starts the settings of a problem with these numbers of features and targets.
    pub fn builder(features: usize, targets: usize) -> LeastSquaresBuilder {
        LeastSquaresBuilder::new(features, targets)
    }

    pub(crate) fn new(
        factor: Factor,
        initial: Vec<f64>,
        residuals: Option<Box<Residuals>>,
        arch: Arch,
    ) -> Self {
        let row = Row::new(factor.features, factor.targets);
        let mut fit = Self { factor, initial, residuals, row, pending: false, arch };
        fit.write_initial_coefficients();
        fit
    }

    /// The number of features.
    #[inline]
    pub fn features(&self) -> usize {
        self.factor.features
    }

    /// The number of targets.
    #[inline]
    pub fn targets(&self) -> usize {
        self.factor.targets
    }

    /// The ridge penalty α.
    pub fn regularization(&self) -> f64 {
        self.factor.regularization
    }

    /// The factor by which each row discounts the earlier ones.
    #[inline]
    pub fn forgetting(&self) -> f64 {
        self.factor.forgetting
    }

    /// Writes Θf, learns nothing, and makes this row the pending one.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`], [`Error::NotFinite`] or [`Error::Overflow`].
    #[inline]
    pub fn predict(&mut self, features: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_length("prediction", self.targets(), prediction.len())?;
        self.solve(features)?;
        self.read_prediction(prediction);
        Ok(())
    }

    /// Learns the pending row with these targets. A weight of 2 counts it twice; 0 skips it.
    ///
    /// # Errors
    ///
    /// [`Error::NoPendingRow`], [`Error::Dimension`], [`Error::NotFinite`], [`Error::Setting`] for a
    /// weight outside 0 to 1e50, or [`Error::Overflow`]. The row stays pending.
    #[inline]
    pub fn learn(&mut self, targets: &[f64], weight: f64) -> Result<(), Error> {
        self.check_pending()?;
        self.check_targets(targets)?;
        check_setting("the weight", weight, 0.0..=1e50, "0 to 1e50")?;
        if (weight * self.row.leverage).is_infinite() {
            return Err(Error::Overflow);
        }
        self.absorb(targets, weight);
        Ok(())
    }

    /// Learns one row with weight 1.
    ///
    /// # Errors
    ///
    /// As [`predict`](Self::predict).
    #[inline]
    pub fn update(&mut self, features: &[f64], targets: &[f64]) -> Result<(), Error> {
        self.check_targets(targets)?;
        check_length("features", self.features(), features.len())?;
        let (factor, row) = (&mut self.factor, &mut self.row);
        let fuses = Fused::suits(factor) && self.residuals.is_none();
        if fuses && (Fused { factor, row, features, targets }).run(self.arch)? {
            self.pending = false;
        } else {
            self.solve(features)?;
            self.absorb(targets, 1.0);
        }
        Ok(())
    }

    /// Predicts one row and then learns it with weight 1. Without forgetting it does both in one pass,
    /// which is faster than [`predict`](Self::predict) and [`learn`](Self::learn) and rounds differently.
    ///
    /// # Errors
    ///
    /// As [`predict`](Self::predict).
    #[inline]
    pub fn step(
        &mut self,
        features: &[f64],
        targets: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        check_length("prediction", self.targets(), prediction.len())?;
        self.update(features, targets)?;
        self.read_prediction(prediction);
        Ok(())
    }

    /// Adds `penalty` to the ridge penalty on one feature's coefficients, at the cost of a row. It
    /// discounts no earlier row, and is itself forgotten as a row is. No row stays pending.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] for no such feature, [`Error::Setting`] for a penalty outside 1e-300 to
    /// 1e200, or [`Error::Overflow`].
    pub fn penalize(&mut self, feature: usize, penalty: f64) -> Result<(), Error> {
        check_index("the feature index", feature, self.features())?;
        check_setting("the penalty", penalty, 1e-300..=1e200, "1e-300 to 1e200")?;
        self.pending = false;
        self.arch.dispatch(SolveUnit { factor: &self.factor, row: &mut self.row, feature });
        if !(penalty * self.row.leverage).is_finite() {
            return Err(Error::Overflow);
        }
        if !self.initial.is_empty() {
            for target in 0..self.targets() {
                self.row.values[self.factor.features + target] =
                    self.initial_coefficient(target, feature);
            }
        }
        if let Some(sums) = &mut self.residuals {
            sums.add_errors(self.row.errors(&self.factor), penalty, self.row.leverage);
            sums.penalties[feature] += penalty;
        }
        self.rotate_in(penalty, 1.0);
        Ok(())
    }

    /// Forgets every row and keeps the settings.
    pub fn reset(&mut self) {
        self.factor.reset();
        self.write_initial_coefficients();
        if let Some(sums) = &mut self.residuals {
            sums.reset(self.factor.regularization);
        }
        self.pending = false;
    }

    /// The pending row's leverage 1 + fᵀZ⁻¹f: how many times the noise variance its error has.
    ///
    /// # Errors
    ///
    /// [`Error::NoPendingRow`].
    #[inline]
    pub fn leverage(&self) -> Result<f64, Error> {
        self.subset_leverage(self.features())
    }

    /// The pending row's leverage in the fit on the first `size` features alone.
    ///
    /// # Errors
    ///
    /// [`Error::NoPendingRow`], or [`Error::TooLarge`] if there are fewer features.
    #[inline]
    pub fn subset_leverage(&self, size: usize) -> Result<f64, Error> {
        self.check_pending()?;
        match size.cmp(&self.features()) {
            Ordering::Less => Ok(1.0 + self.row.leverage_before[size]),
            Ordering::Equal => Ok(1.0 + self.row.leverage),
            Ordering::Greater => Err(Error::TooLarge {
                what: "the subset size",
                found: size,
                limit: self.features(),
            }),
        }
    }

    /// Writes at place i the pending row's prediction of a target from the first i + 1 features alone.
    ///
    /// # Errors
    ///
    /// [`Error::NoPendingRow`], [`Error::Dimension`], or [`Error::TooLarge`] for no such target.
    pub fn subset_predictions(&self, target: usize, predictions: &mut [f64]) -> Result<(), Error> {
        self.check_pending()?;
        check_length("predictions", self.features(), predictions.len())?;
        let row = self.target_row(target)?;
        let mut earlier_panels = 0.0;
        let panels = predictions.chunks_mut(TILE).zip(&self.row.solved.0);
        for (panel, (predictions, solved)) in panels.enumerate() {
            let tile = &self.factor.tiles[self.factor.tile_index(row, panel)];
            // Summed by panel, so that the processor can overlap the panels.
            let mut sum = 0.0;
            for ((prediction, column), p) in predictions.iter_mut().zip(tile).zip(solved.0) {
                sum += p * column.0[row % TILE];
                *prediction = earlier_panels + sum;
            }
            earlier_panels += sum;
        }
        Ok(())
    }

    /// One target's coefficients, in the order of the features.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] for no such target.
    pub fn coefficients(&self, target: usize) -> Result<Vec<f64>, Error> {
        let mut shares = vec![0.0; self.features()];
        shares[self.features() - 1] = 1.0;
        self.blend_coefficients(target, &mut shares)?;
        Ok(shares)
    }

    /// Overwrites `shares` with the coefficients of a blend of subset fits, in which the fit on the
    /// first i + 1 features counts `shares[i]` times. A single 1 gives that subset's coefficients.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`], [`Error::NotFinite`], or [`Error::TooLarge`] for no such target.
    pub fn blend_coefficients(&self, target: usize, shares: &mut [f64]) -> Result<(), Error> {
        check_length("shares", self.features(), shares.len())?;
        check_values("shares", shares)?;
        let row = self.target_row(target)?;
        let mut share_with_feature = 0.0;
        for (column, share) in shares.iter_mut().enumerate().rev() {
            share_with_feature += *share;
            *share = share_with_feature * self.factor.lower(row, column);
        }
        self.factor.back_substitute(shares);
        Ok(())
    }

    /// The natural logarithm of det Z.
    pub fn log_determinant(&self) -> f64 {
        (0..self.features()).map(|column| -log(self.factor.inverse_pivots[column])).sum()
    }

    pub(crate) fn initial_coefficient(&self, target: usize, feature: usize) -> f64 {
        self.initial.get(target * self.features() + feature).copied().unwrap_or(0.0)
    }

    /// While L is the identity, the targets' rows below it are the coefficients.
    fn write_initial_coefficients(&mut self) {
        let features = self.features();
        for (index, &value) in self.initial.iter().enumerate() {
            self.factor.set_lower(features + index / features, index % features, value);
        }
    }

    #[inline]
    fn read_prediction(&self, prediction: &mut [f64]) {
        for (target, value) in prediction.iter_mut().enumerate() {
            // Subtracting from zero, unlike negating, gives +0 for an untrained fit.
            *value = 0.0 - self.row.solved[self.features() + target];
        }
    }

    #[inline]
    fn solve(&mut self, features: &[f64]) -> Result<(), Error> {
        check_length("features", self.features(), features.len())?;
        self.arch.dispatch(Solve { factor: &self.factor, row: &mut self.row, features })?;
        self.pending = self.row.leverage.is_finite();
        if self.pending { Ok(()) } else { Err(Error::Overflow) }
    }

    #[inline]
    fn absorb(&mut self, targets: &[f64], weight: f64) {
        self.pending = false;
        if weight == 0.0 {
            return;
        }
        for (target, &value) in targets.iter().enumerate() {
            self.row.values[self.factor.features + target] = value;
        }
        if self.residuals.is_some() {
            self.track_row(weight);
        }
        self.rotate_in(weight, self.factor.forgetting);
    }

    /// Out of line, so that a fit that does not track pays only for the test.
    #[inline(never)]
    fn track_row(&mut self, weight: f64) {
        if let Some(sums) = &mut self.residuals {
            sums.add_errors(self.row.errors(&self.factor), weight, self.row.leverage);
            sums.count_row(self.factor.forgetting);
        }
    }

    #[inline]
    fn rotate_in(&mut self, weight: f64, forgetting: f64) {
        let (factor, row) = (&mut self.factor, &mut self.row);
        // At most a doubling of any pivot costs the short form at most one bit.
        if weight * row.leverage > 1.0 {
            self.arch.dispatch(Absorb::<true> { factor, row, weight, forgetting });
        } else {
            self.arch.dispatch(Absorb::<false> { factor, row, weight, forgetting });
        }
    }

    #[inline]
    fn check_pending(&self) -> Result<(), Error> {
        if self.pending { Ok(()) } else { Err(Error::NoPendingRow) }
    }

    #[inline]
    fn check_targets(&self, targets: &[f64]) -> Result<(), Error> {
        check_length("targets", self.targets(), targets.len())?;
        check_values("targets", targets)
    }

    fn target_row(&self, target: usize) -> Result<usize, Error> {
        check_index("the target index", target, self.targets())?;
        Ok(self.features() + target)
    }
}
