//! Order-recursive least squares: one factor gives the fit on each leading subset of the features,
//! and those of some *orders* all predict. Several families are built on it.

use online_ls::LeastSquares;
use slip::Error;

use crate::archive::{Archive, Persist};
use crate::mixture::PredictionsMut;
use crate::observation::Observation;
use crate::outliers::Health;

/// In units squared. Real low-noise data has residuals of 1e-13 of its variance, so the penalty only
/// keeps the first rows solvable; the choice among orders does the regularizing.
const REGULARIZATION: f64 = 1e-18;

#[derive(Clone)]
pub(crate) struct OrderRecursive {
    fit: LeastSquares,
    /// Numbers of leading features, rising.
    orders: Vec<usize>,
    rows: u64,
    /// For each target: its health; and the whole fit's prediction, until its value is known.
    healths: Vec<Health>,
    targets: Vec<f64>,
    /// The features, and then the subsets' predictions.
    scratch: Vec<f64>,
}

impl OrderRecursive {
    pub fn new(orders: Vec<usize>, targets: usize, forgetting: f64) -> Result<Self, Error> {
        let features = orders.last().copied().unwrap_or(0);
        let fit = LeastSquares::builder(features, targets).regularization(REGULARIZATION);
        let fit = fit.forgetting(forgetting).build()?;
        let (healths, targets) = (vec![Health::default(); targets], vec![0.0; targets]);
        Ok(Self { fit, orders, rows: 0, healths, targets, scratch: vec![0.0; features] })
    }

    /// With the orders that a record names, if they suit so many features and the budget.
    pub fn shaped_like(
        archive: &Archive,
        features: usize,
        targets: usize,
        budget: usize,
    ) -> Option<Self> {
        let orders: Vec<usize> = archive.peek("orders").filter(|_| features <= budget)?;
        let suit =
            orders.is_sorted() && orders.first() > Some(&0) && orders.last() == Some(&features);
        suit.then(|| Self::new(orders, targets, 1.0).ok())?
    }

    pub fn predictors(&self) -> usize {
        self.orders.len()
    }

    /// Takes the next row's features. The only refusal is an overflow, and then the fit sits this
    /// step out.
    #[inline]
    pub fn solve(&mut self, features: impl Iterator<Item = f64>) {
        self.scratch.iter_mut().zip(features).for_each(|(slot, feature)| *slot = feature);
        self.fit.predict(&self.scratch, &mut self.targets).ok();
    }

    /// Writes the prediction of every order that has more rows than features. The fit predicts the
    /// target's difference from `base`, and `scratch` has room for each feature.
    #[inline]
    pub fn write(
        &self,
        target: usize,
        base: f64,
        scratch: &mut [f64],
        predictions: &mut PredictionsMut,
    ) {
        if self.fit.subset_predictions(target, scratch).is_ok() {
            let ready = self.orders.iter().take_while(|&&size| self.rows > size as u64);
            let leverage = |size| self.fit.subset_leverage(size).unwrap_or(f64::INFINITY);
            predictions.write(ready.map(|&size| (base + scratch[size - 1], leverage(size))));
        }
    }

    /// Solves and writes, for a lone target.
    #[inline]
    pub fn predict(
        &mut self,
        features: impl Iterator<Item = f64>,
        base: f64,
        predictions: &mut PredictionsMut,
    ) {
        self.solve(features);
        let mut scratch = std::mem::take(&mut self.scratch);
        self.write(0, base, &mut scratch, predictions);
        self.scratch = scratch;
    }

    /// The rows over which it forgets, which may be infinite.
    pub fn memory(&self) -> f64 {
        1.0 / (1.0 - self.fit.forgetting())
    }

    /// Each coefficient adds one part in the number of rows to the error, unless it forgets.
    pub fn promise(&self) -> f64 {
        let remembers = (self.rows as f64) < self.memory();
        if remembers { self.scratch.len() as f64 / self.rows as f64 } else { 0.0 }
    }

    /// The largest order that is past its first, erratic rows.
    #[inline]
    fn reference(&self) -> Option<usize> {
        self.orders.iter().rposition(|&size| self.rows > 2 * size as u64)
    }

    /// The leverage of the row that was predicted, in the largest order that is past its first rows.
    #[inline]
    pub fn novelty(&self) -> f64 {
        self.reference()
            .and_then(|order| self.fit.subset_leverage(self.orders[order]).ok())
            .unwrap_or(1.0)
    }

    /// Learns the row that was predicted, with the same `base`.
    #[inline]
    pub fn learn(&mut self, weighted: &Observation, base: f64, predictions: &PredictionsMut) {
        let mut weight = weighted.weight;
        if let Some((order, moves)) = self.reference().zip(weighted.move_variance)
            && let Some(prediction) = predictions.prediction(order)
        {
            weight *=
                self.healths[0].weigh(weighted, moves, prediction, order + 1 == self.orders.len());
        }
        self.targets[0] = weighted.value - base;
        self.absorb(weight);
    }

    /// Learns a row that was not observed but is believed.
    pub fn assume(&mut self, features: impl Iterator<Item = f64>, target: f64) {
        self.solve(features);
        self.fit.learn(&[target], 1.0).ok();
    }

    /// Learns every target's move from its last value. The row has one weight, the greatest, and a
    /// target that deserves less is drawn toward its prediction.
    pub fn learn_jointly(&mut self, observations: &mut [Observation]) {
        let is_settled =
            self.reference() == Some(self.orders.len() - 1) && self.fit.leverage().is_ok();
        for ((weighted, health), moved) in
            observations.iter_mut().zip(&mut self.healths).zip(&self.targets)
        {
            if let Some(moves) = weighted.move_variance.filter(|_| is_settled) {
                weighted.weight *= health.weigh(weighted, moves, weighted.last_value + moved, true);
            }
        }
        let weight = observations.iter().map(|weighted| weighted.weight).fold(0.0, f64::max);
        for (weighted, moved) in observations.iter().zip(&mut self.targets) {
            // A young fit's predictions are wilder than an imputed value.
            let share = if is_settled { weighted.weight / weight } else { 1.0 };
            *moved = (1.0 - share) * *moved + share * (weighted.value - weighted.last_value);
        }
        self.absorb(weight);
    }

    /// The targets have taken the predictions' place.
    #[inline]
    fn absorb(&mut self, weight: f64) {
        self.rows += u64::from(weight > 0.0 && self.fit.learn(&self.targets, weight).is_ok());
        if self.healths.iter().any(Health::is_wrecked) {
            self.reset();
        }
    }

    pub fn reset(&mut self) {
        self.fit.reset();
        self.rows = 0;
        self.healths.fill(Health::default());
    }

    /// A target's coefficients in the orders, each counted by its share.
    pub fn blend(&self, target: usize, shares: &[f64]) -> Result<Vec<f64>, Error> {
        self.leading(target, self.orders.iter().copied().zip(shares.iter().copied()))
    }

    /// The same for the fits on so many leading features.
    pub fn leading(
        &self,
        target: usize,
        fits: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Vec<f64>, Error> {
        let mut coefficients = vec![0.0; self.fit.features()];
        fits.into_iter().for_each(|(size, share)| coefficients[size - 1] += share);
        self.fit.blend_coefficients(target, &mut coefficients)?;
        Ok(coefficients)
    }
}

impl Persist for OrderRecursive {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("orders", &mut self.orders);
        archive.field("rows", &mut self.rows);
        archive.each("health", &mut self.healths, Health::persist);
        let shape = (self.scratch.len(), self.healths.len());
        match archive.encoded("fit", || self.fit.save()).map(LeastSquares::restore) {
            Some(Ok(fit)) if (fit.features(), fit.targets()) == shape => self.fit = fit,
            loaded => archive.require(loaded.is_none()),
        }
    }
}
