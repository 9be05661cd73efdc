//! The faults that one output's bets are on.

use super::alarm::{Alarm, Incident};
use super::bet::Bet;
use super::mean::{MEMORY, Mean, Scale};
use super::rules::{CLIP, Rules};
use crate::archive::{Archive, Persist};

/// A bet pays e^(stake × error), which is best for a shift of `stake` deviations. The next two have
/// three and nine times this one's stake.
const SLOWEST_STAKE: f64 = 0.18;
/// On the square of an error. It suits noise a third louder, or a rare event six times as frequent.
const LOUDER_STAKE: f64 = 0.2;
/// On the product of an error and an input.
const RESPONSE_STAKE: f64 = 0.4;
/// Against the size of a move, and against any move at all.
const QUIETER_STAKE: f64 = 1.6;

/// What the bets on the mean pay for an error in deviations: for a rise, and then for a fall.
#[inline]
pub(super) fn shift_payoffs(error: f64) -> [[f64; 3]; 2] {
    let payoff = (SLOWEST_STAKE * error.clamp(-CLIP, CLIP)).exp();
    [payoff, 1.0 / payoff].map(|payoff| [payoff, payoff.powi(3), payoff.powi(9)])
}

#[inline]
pub(super) fn louder_payoff(error: f64) -> f64 {
    (LOUDER_STAKE * (error * error).min(CLIP * CLIP)).exp()
}

/// Something known before an error, such as an input, as a number from −1 to 1.
#[derive(Clone, Debug, Default)]
pub(super) struct Driver {
    mean: Mean,
    scale: Scale,
    pub value: f64,
}

impl Driver {
    #[inline]
    pub fn push(&mut self, value: f64) {
        self.mean.push(value, MEMORY);
        self.scale.push(value - self.mean.value);
        self.value = ((value - self.mean.value) / self.scale.get()).clamp(-1.0, 1.0);
    }
}

/// What the bets see of one row.
pub(super) struct Round {
    /// The error, and that of the steady prediction, which is slow to follow a fault.
    pub error: f64,
    pub steady_error: f64,
    /// The error less its recent mean.
    pub sudden_error: f64,
    /// The value less the last one, and what the steady prediction made of that.
    pub change: f64,
    pub predicted_change: f64,
    /// The usual deviation of an error, and the least that any deviation counts as.
    pub usual: f64,
    pub least: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Bets {
    shifts: [[Bet; 3]; 2],
    pub louder: Bet,
    quieter: Bet,
    pub stuck: Bet,
    /// With inputs: for the predicted change and for each input, on more of it and on less.
    responses: Vec<[Bet; 2]>,
    predicted_change: Driver,
    moves: Scale,
}

impl Bets {
    pub fn new(inputs: usize) -> Self {
        let responses = vec![Default::default(); inputs + usize::from(inputs > 0)];
        Self { responses, ..Self::default() }
    }

    /// `odds` is what a bet must reach to win. If any but the one on louder noise has won, gives the
    /// latest of their [earliest](Bet::earliest) steps.
    #[inline]
    pub fn play(
        &mut self,
        round: &Round,
        inputs: &[Driver],
        odds: f64,
        rules: &Rules,
    ) -> Option<f64> {
        let mut won = None;
        let mut play = |bet: &mut Bet, payoff: f64, error: f64, odds: f64| {
            bet.play(payoff, error, odds, rules);
            if bet.has_won() && won < Some(bet.earliest(rules.step)) {
                won = Some(bet.earliest(rules.step));
            }
        };
        let steady = round.steady_error / round.usual;
        if keeps!("alarms: bets on the mean") {
            let payoffs = shift_payoffs(steady);
            for (bet, &payoff) in self.shifts.iter_mut().flatten().zip(payoffs.as_flattened()) {
                play(bet, payoff, round.steady_error, odds);
            }
        }
        // Unlike errors, moves do not shrink as the forecaster learns. Two in a row share a value.
        if (rules.step as u64).is_multiple_of(2) {
            let size = round.change.abs() / self.moves.get().max(round.least);
            if inputs.is_empty() && keeps!("alarms: bet on quieter noise") {
                play(&mut self.quieter, (-QUIETER_STAKE * size.min(CLIP)).exp(), round.error, odds);
            }
            if keeps!("alarms: bet on a stuck value") {
                let payoff = if round.change == 0.0 { 1.0 } else { (-QUIETER_STAKE).exp() };
                play(&mut self.stuck, payoff, round.error, odds);
            }
        }
        if rules.learns {
            self.moves.push(round.change);
        }
        if !inputs.is_empty() && keeps!("alarms: bets on the response") {
            // The predicted change knows of dead times, and an input tells one gain from the others.
            self.predicted_change.push(round.predicted_change);
            let (drivers, odds) = ([&self.predicted_change], odds * inputs.len() as f64);
            for (bets, driver) in self.responses.iter_mut().zip(drivers.into_iter().chain(inputs)) {
                for (bet, stake) in bets.iter_mut().zip([RESPONSE_STAKE, -RESPONSE_STAKE]) {
                    // The second term keeps the mean payoff the same whatever the driver.
                    let stake = stake * driver.value;
                    let payoff = (stake * (steady.clamp(-CLIP, CLIP) - stake / 2.0)).exp();
                    play(bet, payoff, round.steady_error, odds);
                }
            }
        }
        if keeps!("alarms: bet on louder noise") {
            let payoff = louder_payoff(round.sudden_error / round.usual);
            self.louder.play(payoff, round.error, odds, rules);
        }
        won
    }

    /// The fault that explains the latest rows best, and the odds on it.
    pub fn likeliest(&self, now: f64) -> (Incident, f64) {
        let others = [(&self.quieter, Alarm::Noise), (&self.stuck, Alarm::Stuck)];
        let shifts = self.shifts.iter().flatten().map(|bet| (bet, Alarm::Shift));
        let responses = self.responses.iter().flatten().map(|bet| (bet, Alarm::Response));
        let all = others.into_iter().chain(shifts).chain(responses);
        let (bet, alarm) = all.fold((&self.louder, Alarm::Noise), |best, next| {
            if next.0.lead() > best.0.lead() { next } else { best }
        });
        (bet.incident(alarm, now), bet.lead())
    }
}

impl Persist for Driver {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("mean", &mut self.mean.numbers());
        self.scale.persist(archive);
    }
}

impl Persist for Bets {
    fn persist(&mut self, archive: &mut Archive) {
        archive.each("shifts", self.shifts.as_flattened_mut(), Bet::persist);
        archive.part("louder", &mut self.louder);
        archive.part("quieter", &mut self.quieter);
        archive.part("stuck", &mut self.stuck);
        archive.each("responses", self.responses.as_flattened_mut(), Bet::persist);
        archive.part("predicted change", &mut self.predicted_change);
        archive.part("moves", &mut self.moves);
    }
}
