//! Forecasts from a log that was taken in a closed loop.
//!
//! There a controller sets the input from the same step's output, so the input gives that output away.
//! That serves a prediction well. But a plan of inputs is no controller, and needs the plant's response.

use faer::Mat;
use lds_identify::poles::feedback;
use lds_identify::poles::gram::{self, Regression, dot};
use slip::{Error, Predictor};

use super::Forecaster;
use crate::settings::Settings;

/// The fewest rows that can show a loop, and the most that are looked at.
const ROWS: [usize; 2] = [200, 2_048];

/// Wider streams are not tested, which would take longer than their forecast.
const MOST_CHANNELS: usize = 8;

/// The lags that foretell the next step, and the steps in which a response shows its sign.
const LAGS: usize = 4;
const RESPONSE: usize = 8;

/// A move of the input is large from so many times the median one.
const LARGE: f64 = 6.0;

/// How closely small moves must go with the output's: for our test, and for identification's. Large
/// ones may have only so much of their slope.
const TIED: [f64; 2] = [0.7, 0.3];
const SHARED: f64 = 0.4;

/// What the earlier rows leave of each value.
fn surprises(rows: &[&[f64]]) -> Vec<Vec<f64>> {
    let known = 1 + LAGS * rows[0].len();
    let (width, mut cases) = (known + rows[0].len(), vec![]);
    for window in rows.windows(LAGS + 1) {
        cases.push(1.0);
        cases.extend(window.iter().flat_map(|row| row.iter().zip(rows[0]).map(|(a, b)| a - b)));
    }
    let mut products = Mat::zeros(width, width);
    gram::add_products(&mut products, &cases, &cases);
    let left = |target: usize| {
        let fit = Regression::new(|i, j| products[(i, j)], &Vec::from_iter(0..known), target);
        let coefficients = fit.coefficients();
        cases.chunks_exact(width).map(|case| case[target] - dot(&coefficients, case)).collect()
    };
    (known..width).map(left).collect()
}

/// The correlation of an input's small moves with an output's; and whether they pull against it, while
/// the large ones leave it where it is. Feedthrough would treat both alike, but these are a controller's
/// answers to noise and to a new target.
fn tie(rows: &[&[f64]], output: usize, errors: &[f64], moves: &[f64]) -> (f64, bool) {
    let mut sizes = Vec::from_iter(moves.iter().map(|it| it.abs()));
    let bar = LARGE * *sizes.select_nth_unstable_by(moves.len() / 2, f64::total_cmp).1;
    let (mut sums, mut response) = ([[0.0; 3]; 2], 0.0);
    for (t, (&error, &change)) in (LAGS..rows.len() - RESPONSE).zip(errors.iter().zip(moves)) {
        let is_large = change.abs() > bar;
        let [both, own, other] = &mut sums[usize::from(is_large)];
        (*both, *own, *other) =
            (*both + change * error, *own + change * change, *other + error * error);
        response += f64::from(is_large) * change * (rows[t + RESPONSE][output] - rows[t][output]);
    }
    let [[both, own, other], large] = sums;
    let is_apart = (large[0] / large[1]).abs() < SHARED * (both / own).abs();
    (both.abs() / (own * other).sqrt(), is_apart && both * response < 0.0)
}

impl Forecaster {
    /// Whether a controller seems to set an input from the outputs of its own step.
    pub(crate) fn seems_closed_loop(&self) -> bool {
        let Settings { inputs, outputs, feedthrough, .. } = self.settings;
        let is_tested = feedthrough && inputs > 0 && inputs + outputs <= MOST_CHANNELS;
        if !is_tested || self.history.len() < ROWS[0] || !keeps!("ahead: closed loops") {
            return false;
        }
        let rows = self.history.rows().skip(self.history.len().saturating_sub(ROWS[1]));
        let rows = Vec::from_iter(rows.map(|row| row.sample));
        // A controller passes the output's noise on, and so moves the input at most steps.
        let moves =
            |at: usize| rows.windows(2).filter(|it| (it[1][at] - it[0][at]).abs() > 1e-6).count();
        let lively =
            Vec::from_iter((outputs..outputs + inputs).filter(|&at| 2 * moves(at) > rows.len()));
        if lively.is_empty() {
            return false;
        }
        let left = surprises(&rows);
        let ties = |input: usize| {
            Vec::from_iter((0..outputs).map(|it| tie(&rows, it, &left[it], &left[input])))
        };
        let is_set =
            |&input: &usize| ties(input).iter().any(|&(tie, is_apart)| is_apart && tie > TIED[0]);
        let tied =
            Vec::from_iter(lively.iter().filter(|&&it| ties(it).iter().any(|it| it.0 > TIED[1])));
        // Identification's test needs no large moves. But a season lets an output foretell any input
        // that keeps to it.
        let is_foretold = || {
            let [values, drives] = [0..outputs, outputs..outputs + inputs].map(|part| {
                Vec::from_iter(rows.iter().flat_map(|row| &row[part.clone()]).copied())
            });
            let found = feedback(&drives, &values, [inputs, outputs]);
            tied.iter().any(|&input| found.get(input - outputs) == Some(&true))
        };
        let is_seasonal = |output| self.features.periods(output).iter().any(Option::is_some);
        lively.iter().any(is_set)
            || (!tied.is_empty() && !(0..outputs).all(is_seasonal) && is_foretold())
    }

    /// One with no feedthrough, which has learned the stored rows.
    pub(super) fn opened(&self) -> Result<Self, Error> {
        let settings = Settings { feedthrough: false, is_frozen: false, ..self.settings };
        let mut twin = Self::fresh(settings, self.features.bank(), self.searches.families())?;
        for row in self.history.rows() {
            let value = |(channel, &value): (usize, &f64)| {
                let is_imputed = channel < settings.outputs && row.weight(channel) == 0.0;
                if is_imputed { f64::NAN } else { self.outward(channel, value) }
            };
            let values = Vec::from_iter(row.sample.iter().enumerate().map(value));
            twin.observe(&values[settings.outputs..], &values[..settings.outputs])?;
        }
        Ok(twin)
    }
}
