//! Whether large errors come in bursts. If they do, the model does not fit, and no rate can be
//! promised: bets would win all the time, and a tail would be too wide to see anything.

use super::mean::{LONG_MEMORY, MEMORY, Mean};
use super::rules::{CLIP, Rules, is_reset};
use crate::archive::{Archive, Persist};

/// The rows in a short running mean. More see a smaller fault, and see it later.
pub(super) const SHORT: f64 = 4.0;

/// The standard errors by which the correlation must pass zero. Fewer take heavy tails for bursts.
const SIGNIFICANT: f64 = 2.5;

/// Keeps errors that are hardly ever large from seeming correlated.
const LEAST_VARIANCE: f64 = 0.01;

/// The logarithm of the odds that a bet needs grows by this much of itself for each unit of correlation.
const WARINESS: f64 = 15.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Bursts {
    count: f64,
    /// Of the part of an error that is past one deviation: its mean, and its recent excess over that.
    mean: f64,
    recent: f64,
    /// The mean products of the excess and the recent excess: together, and each with itself.
    products: [f64; 3],
    /// The correlation of the two, less what chance explains.
    correlation: f64,
    /// Its mean, which a fault that is just beginning has not yet raised.
    lasting: Mean,
    /// The factor that this puts on the odds that a bet needs.
    doubt: f64,
}

impl Bursts {
    #[inline]
    pub fn are_there(&self) -> bool {
        self.correlation > 0.0 && keeps!("alarms: records for bursty streams")
    }

    /// The odds that a bet must reach.
    #[inline]
    pub fn odds(&self, rules: &Rules) -> f64 {
        rules.odds * self.doubt.max(1.0)
    }

    /// Takes in an error in deviations.
    #[inline]
    pub fn learn(&mut self, error: f64, rules: &Rules) {
        self.count = (self.count + 1.0).min(LONG_MEMORY);
        let (size, rate) = (error.abs().clamp(1.0, CLIP), 1.0 / self.count);
        self.mean += rate * (size - self.mean);
        let (now, before) = (size - self.mean, self.recent);
        let products = [now * before, now * now, before * before];
        for (mean, product) in self.products.iter_mut().zip(products) {
            *mean += rate * (product - *mean) + crate::numeric::TINY;
        }
        self.recent += (now - before) / SHORT + crate::numeric::TINY;

        let [joint, own, earlier] = self.products;
        let variances = (own + LEAST_VARIANCE) * (earlier + LEAST_VARIANCE / (2.0 * SHORT - 1.0));
        self.correlation = (joint / variances.sqrt() - SIGNIFICANT * rate.sqrt()).clamp(0.0, 1.0);
        self.lasting.push(self.correlation, MEMORY);
        if is_reset(self.lasting.count) && keeps!("alarms: wary bets on bursty streams") {
            self.doubt = rules.odds.powf(WARINESS * self.lasting.value);
        }
    }
}

impl Persist for Bursts {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("sizes", &mut [&mut self.count, &mut self.mean, &mut self.recent]);
        archive.field("products", &mut self.products[..]);
        archive.field("correlation", &mut self.correlation);
        archive.field("lasting", &mut self.lasting.numbers());
        archive.field("doubt", &mut self.doubt);
    }
}
