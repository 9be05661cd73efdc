//! Watches how the outputs go together, by the part of each one's error that the others' errors do
//! not explain.

use super::alarm::{Alarm, Incident};
use super::bet::Bet;
use super::bets::{louder_payoff, shift_payoffs};
use super::mean::{LONG_MEMORY, Scale};
use super::rules::{REST, Rules, WARM_UP};
use super::tail::Tail;
use super::watch::Watch;
use crate::archive::{Archive, Persist};
use crate::numeric::long_dot;
use crate::outliers::CLIP;

/// An output has a relation if the others leave less than this share of its error's deviation. Above
/// it, the output's own tests see as much.
const UNEXPLAINED: f64 = 0.7;

/// An output that is constant, or a copy of another, would grow more precise without end.
const MOST_PRECISION: f64 = 1e6;

/// The tests of one output's unexplained part.
#[derive(Clone, Debug, Default)]
struct Residual {
    scale: Scale,
    tail: Tail,
    /// On a rise, a fall and louder noise.
    bets: [Bet; 3],
}

#[derive(Clone, Debug)]
pub(super) struct Relation {
    rows: f64,
    /// The inverse of the fading sum of the errors' outer products, each error in its deviations.
    precision: Vec<f64>,
    residuals: Vec<Residual>,
    /// The step until which the incident lasts.
    rest: f64,
    /// The row's errors, and their product with the precision.
    errors: Vec<f64>,
    solved: Vec<f64>,
}

impl Relation {
    pub fn new(outputs: usize) -> Self {
        let identity = |at| f64::from(at % (outputs + 1) == 0);
        Self {
            rows: 0.0,
            precision: (0..outputs * outputs).map(identity).collect(),
            residuals: vec![Residual::default(); outputs],
            rest: 0.0,
            errors: vec![0.0; outputs],
            solved: vec![0.0; outputs],
        }
    }

    /// Gives the output that is most likely at fault. A row that lacks any output is passed over.
    pub fn observe(&mut self, watches: &[Watch], rules: &Rules) -> Option<(usize, Incident)> {
        for (slot, watch) in self.errors.iter_mut().zip(watches) {
            *slot = watch.latest.map(|[error, usual]| error / usual)?;
        }
        for (slot, row) in self.solved.iter_mut().zip(self.precision.chunks_exact(watches.len())) {
            *slot = long_dot(row, &self.errors);
        }
        // Of two outputs that disagree, the one with the larger error of its own is blamed.
        let mut blamed: Option<(usize, Incident)> = None;
        for (at, watch) in watches.iter().enumerate().filter(|_| self.rows >= WARM_UP / 2.0) {
            let residual = self.solved[at] / self.precision[at * (watches.len() + 1)];
            let found = self.residuals[at].observe(residual, watch, rules.step > self.rest, rules);
            let is_larger = blamed.is_none_or(|it| self.errors[at].abs() > self.errors[it.0].abs());
            blamed = found.filter(|_| is_larger).map(|incident| (at, incident)).or(blamed);
        }
        if rules.learns {
            self.learn();
        }
        let start = rules.step - 2.0 * blamed?.1.age as f64;
        let is_new = start > std::mem::replace(&mut self.rest, rules.step + REST);
        blamed.filter(|_| is_new && watches.iter().all(|watch| watch.is_calm(start)))
    }

    /// By the formula of Sherman and Morrison. No row counts as more than an outlier may.
    fn learn(&mut self) {
        let (outputs, leverage) = (self.errors.len(), long_dot(&self.errors, &self.solved).abs());
        self.rows = (self.rows + 1.0).min(LONG_MEMORY);
        let weight = (CLIP * outputs as f64 / (self.rows * leverage)).min(1.0);
        let gain = weight / (1.0 + weight * leverage);
        let mut diagonal = self.precision.iter().step_by(outputs + 1);
        let forgets = self.rows == LONG_MEMORY && diagonal.all(|&it| it < MOST_PRECISION);
        let growth = if forgets { 1.0 + 1.0 / LONG_MEMORY } else { 1.0 };
        for (row, left) in self.precision.chunks_exact_mut(outputs).zip(&self.solved) {
            for (entry, right) in row.iter_mut().zip(&self.solved) {
                *entry = growth * (*entry - gain * (left * right));
            }
        }
    }
}

impl Residual {
    /// `residual` is in the deviations of the output's own error.
    fn observe(
        &mut self,
        residual: f64,
        watch: &Watch,
        is_calm: bool,
        rules: &Rules,
    ) -> Option<Incident> {
        let (scale, error) = (self.scale.get(), residual * watch.latest?[1]);
        let deviations = residual / scale.max(1.0 / MOST_PRECISION);
        let mut found = (deviations.abs() > self.tail.reach())
            .then(|| Incident::new(Alarm::Relation, rules.step, rules.step, error.abs()));
        let [[_, rise, _], [_, fall, _]] = shift_payoffs(deviations);
        for (bet, payoff) in self.bets.iter_mut().zip([rise, fall, louder_payoff(deviations)]) {
            bet.play(payoff, error, watch.odds(rules), rules);
            if bet.has_won() {
                found = Some(bet.incident(Alarm::Relation, rules.step));
            }
        }
        if rules.learns {
            self.scale.push(residual);
        }
        if rules.learns && self.scale.is_known() {
            self.tail.learn(deviations, is_calm, rules);
        }
        found.filter(|_| scale < UNEXPLAINED)
    }
}

impl Persist for Relation {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("rows", &mut self.rows);
        archive.field("precision", &mut self.precision[..]);
        archive.field("rest", &mut self.rest);
        archive.each("residuals", &mut self.residuals, |residual, archive| {
            archive.part("scale", &mut residual.scale);
            archive.part("tail", &mut residual.tail);
            archive.each("bets", &mut residual.bets, Bet::persist);
        });
    }
}
