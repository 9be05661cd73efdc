//! One output's forecast: what its linear rules say, tempered by what the stream has shown.

use super::far;
use crate::output::Output;

/// A rule whose errors would spread more than this many times the last value's is running away.
const RUNAWAY: f64 = 4.0;

/// The steps over which the one-step weights give way to those for far ahead.
const NEAR_STEPS: f64 = 10.0;

pub(super) struct Track<'a> {
    output: &'a Output,
    walk_probability: f64,
    step: u64,
    /// The rules' latest value, and the same with any runaway damped.
    path: f64,
    damped: f64,
    trust: f64,
}

impl<'a> Track<'a> {
    pub fn new(output: &'a Output) -> Self {
        Self {
            output,
            walk_probability: far::walk_probability(output),
            step: 0,
            path: 0.0,
            damped: 0.0,
            trust: 1.0,
        }
    }

    /// The variance of a step's error some way ahead.
    pub fn shock_variance(&self) -> f64 {
        self.output.uncertainty().spread().lasting_variance()
            + self.output.uncertainty().jumps().variance()
    }

    /// The part of the rules' latest move that was followed.
    pub fn trust(&self) -> f64 {
        self.trust
    }

    /// The next step's mean, and the variance that the steps before it add. `near` and `far` are
    /// the two rules' values, and `spread` is that variance according to the far rule.
    pub fn advance(&mut self, near: f64, far: f64, spread: f64, drive: f64) -> (f64, f64) {
        let (output, envelope, step) = (self.output, self.output.envelope(), self.step as f64);
        self.step += 1;
        if self.step == 1 {
            (self.path, self.damped) = (near, envelope.confine(near, output.gap() + 1, drive));
            return (self.damped, 0.0);
        }
        let nearness = (1.0 - step / NEAR_STEPS).max(0.0).powi(2);
        let path = nearness * near + (1.0 - nearness) * far;

        let ahead = output.gap() + self.step;
        let ceiling = RUNAWAY
            * (envelope.wander(ahead) + output.uncertainty().jumps().variance() * ahead as f64);
        self.trust = if spread > ceiling { ceiling / spread } else { 1.0 };
        self.damped = envelope.confine(self.damped + self.trust * (path - self.path), ahead, drive);
        self.path = path;
        // Having had to restrain a rule is itself a reason for doubt.
        let variance = (spread + (path - self.damped).powi(2)).min(ceiling);

        let walk = (1.0 - nearness) * self.walk_probability;
        let travel = self.damped - output.ensemble().predictions().last_value();
        let mixed = (1.0 - walk) * (variance + walk * travel * travel)
            + walk * step * self.shock_variance();
        // The error in a learned drift grows faster with the steps than the noise does.
        let estimation = 1.0 + 2.0 * step / envelope.steps().max(1) as f64;
        (self.damped - walk * travel, mixed * estimation)
    }
}
