//! One regression whose leading subsets, its rungs, all vote. Several families are built on it.

mod health;

use health::Health;
use online_ls::LeastSquares;
use slip::Error;

use super::contract::Lesson;
use crate::archive::{Archive, Persist};
use crate::mixture::Ballot;

/// In units squared. Real low-noise data has residuals of 1e-13 of its variance, so the penalty only
/// keeps the first rows solvable; the choice among rungs does the regularizing.
const REGULARIZATION: f64 = 1e-18;

#[derive(Clone)]
pub(super) struct Ladder {
    fit: LeastSquares,
    /// Numbers of leading features, rising.
    rungs: Vec<usize>,
    rows: u64,
    health: Health,
    /// The features, and then the subsets' predictions.
    scratch: Vec<f64>,
}

impl Ladder {
    pub fn new(rungs: Vec<usize>, forgetting: f64) -> Result<Self, Error> {
        let features = rungs.last().copied().unwrap_or(0);
        let fit = LeastSquares::builder(features, 1).regularization(REGULARIZATION);
        let fit = fit.forgetting(forgetting).build()?;
        Ok(Self { fit, rungs, rows: 0, health: Health::default(), scratch: vec![0.0; features] })
    }

    /// With the rungs that a record names, if they suit so many features.
    pub fn shaped_like(archive: &Archive, features: usize) -> Option<Self> {
        let rungs: Vec<usize> = archive.peek("rungs")?;
        let suit = rungs.is_sorted() && rungs.first() > Some(&0) && rungs.last() == Some(&features);
        suit.then(|| Self::new(rungs, 1.0).ok())?
    }

    pub fn votes(&self) -> usize {
        self.rungs.len()
    }

    pub fn forgetting(&self) -> f64 {
        self.fit.forgetting()
    }

    /// Casts the vote of every rung that has more rows than features. The features are those at
    /// `places` in `values`, and the fit predicts the difference from `base`.
    #[inline]
    pub fn vote(
        &mut self,
        values: &[f64],
        places: &[usize],
        base: f64,
        ballot: &mut Ballot,
    ) -> Result<(), Error> {
        self.scratch.iter_mut().zip(places).for_each(|(feature, &place)| *feature = values[place]);
        // The only refusal is an overflow, and then the ladder sits this step out.
        if self.fit.predict(&self.scratch, &mut [0.0]).is_err() {
            return Ok(());
        }
        self.fit.subset_predictions(0, &mut self.scratch)?;
        for (vote, &size) in self.rungs.iter().enumerate() {
            if self.rows > size as u64 {
                ballot.cast(vote, base + self.scratch[size - 1], self.fit.subset_leverage(size)?);
            }
        }
        Ok(())
    }

    /// Each coefficient adds one part in the number of rows to the error, unless it forgets.
    pub fn promise(&self) -> f64 {
        let remembers = self.rows as f64 * (1.0 - self.forgetting()) < 1.0;
        if remembers { self.scratch.len() as f64 / self.rows as f64 } else { 0.0 }
    }

    /// The largest rung that is past its first, erratic rows.
    #[inline]
    fn reference(&self) -> Option<usize> {
        self.rungs.iter().rposition(|&size| self.rows > 2 * size as u64)
    }

    /// The leverage of the row that was voted on, in the largest rung that is past its first rows.
    #[inline]
    pub fn novelty(&self) -> f64 {
        self.reference()
            .and_then(|rung| self.fit.subset_leverage(self.rungs[rung]).ok())
            .unwrap_or(1.0)
    }

    /// Learns the row that was voted on, with the same `base`.
    #[inline]
    pub fn learn(&mut self, lesson: &Lesson, base: f64, ballot: &Ballot) {
        let mut weight = lesson.weight;
        if let Some((rung, moves)) = self.reference().zip(lesson.move_variance)
            && let Some(prediction) = ballot.prediction(rung)
        {
            weight *= self.health.weigh(lesson, moves, prediction, rung + 1 == self.rungs.len());
        }
        self.rows += u64::from(self.fit.learn(&[lesson.value - base], weight).is_ok());
        if self.health.is_wrecked() {
            self.fit.reset();
            (self.rows, self.health) = (0, Health::default());
        }
    }

    /// The coefficients of the rungs, each counted by its share.
    pub fn blend(&self, shares: &[f64]) -> Result<Vec<f64>, Error> {
        let mut coefficients = vec![0.0; self.fit.features()];
        self.rungs.iter().zip(shares).for_each(|(&size, share)| coefficients[size - 1] += share);
        self.fit.blend_coefficients(0, &mut coefficients)?;
        Ok(coefficients)
    }
}

impl Persist for Ladder {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("rungs", &mut self.rungs);
        archive.field("rows", &mut self.rows);
        archive.part("health", &mut self.health);
        match archive.encoded("fit", || self.fit.save()).map(LeastSquares::restore) {
            Some(Ok(fit)) if (fit.features(), fit.targets()) == (self.scratch.len(), 1) => {
                self.fit = fit
            }
            loaded => archive.require(loaded.is_none()),
        }
    }
}
