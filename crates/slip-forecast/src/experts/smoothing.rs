//! Exponential smoothing with fixed gains: stiff experts, which have no coefficients to learn.
//!
//! They predict from the second row, or from a season's second cycle, and again soon after a shock.

use slip::Error;

use super::contract::{Brief, Expert, Experts, Family, Kind, Observation};
use crate::archive::Archive;
use crate::features::{Feature, Features, PROFILE_TAPS};
use crate::mixture::PredictionsMut;
use crate::numeric::TINY;

pub(super) const FAMILY: Family =
    Family { name: "smoothing", permanent, shared: |_| Ok(vec![]), search: None, shaped_like };

const PREDICTORS: usize = 4;

/// Each predictor's gain on the level, its gain on the slope, and the slope's damping.
type Gains = [[f64; 3]; PREDICTORS];

const PLAIN: Gains = [[0.1, 0.0, 0.0], [0.4, 0.0, 0.0], [0.3, 0.03, 0.98], [0.8, 0.3, 0.9]];

/// For the difference from earlier seasons, which the first predictor leaves at zero.
const SEASONAL: Gains = [[0.0; 3], [0.1, 0.0, 0.0], [0.4, 0.0, 0.0], [0.9, 0.0, 0.0]];

/// The profile that remembers about three seasons.
const PROFILE: usize = 1;

#[derive(Clone)]
struct Smoothing {
    name: String,
    output: usize,
    /// The places of two features that add up to the value in earlier seasons.
    profile: Option<[usize; 2]>,
    /// The steps until a whole season has been seen.
    wait: u64,
    count: u64,
    levels: [f64; PREDICTORS],
    slopes: [f64; PREDICTORS],
}

fn permanent(brief: &Brief) -> Result<Experts, Error> {
    let expert = |name: String, profile, wait| -> Box<dyn Expert> {
        let [levels, slopes] = Default::default();
        Box::new(Smoothing { name, output: brief.output, profile, wait, count: 0, levels, slopes })
    };
    let seasonal = brief.periods.into_iter().flatten().map(|period| {
        let place =
            |tap| brief.place(Feature::Profile { index: PROFILE * PROFILE_TAPS + tap, period });
        expert(
            format!("season {period}"),
            place(0).zip(place(3)).map(Into::into),
            period.round() as u64,
        )
    });
    Ok([expert("level".into(), None, 0)].into_iter().chain(seasonal).collect())
}

fn shaped_like(brief: &Brief, archive: &Archive) -> Option<Box<dyn Expert>> {
    let name: String = archive.peek("name")?;
    permanent(brief).ok()?.into_iter().find(|expert| expert.name() == name)
}

impl Smoothing {
    fn gains(&self) -> &'static Gains {
        if self.profile.is_some() { &SEASONAL } else { &PLAIN }
    }

    fn base(&self, features: &Features) -> f64 {
        self.profile
            .map_or(0.0, |[first, second]| features.values()[first] + features.values()[second])
    }

    fn predictions(&self, base: f64) -> [f64; PREDICTORS] {
        std::array::from_fn(|predictor| {
            base + self.levels[predictor] + self.gains()[predictor][2] * self.slopes[predictor]
        })
    }

    /// The first gains are those of a mean, or of a least-squares line, through all values so far.
    fn push(&mut self, value: f64) {
        if self.wait > 0 {
            self.wait -= 1;
            return;
        }
        self.count += 1;
        let n = self.count as f64;
        let (of_mean, of_line) = (1.0 / n, 2.0 / (n * (n + 1.0)));
        for (predictor, &[gain, slope_gain, damping]) in self.gains().iter().enumerate() {
            let slope = damping * self.slopes[predictor];
            let error = value - self.levels[predictor] - slope;
            let early =
                if damping > 0.0 { (2.0 * n - 1.0) * of_line } else { of_mean.min(1e3 * gain) };
            self.levels[predictor] += slope + gain.max(early) * error + TINY;
            self.slopes[predictor] =
                slope + slope_gain.max(3.0 * of_line).min(n - 1.0) * error + TINY;
        }
    }
}

impl Expert for Smoothing {
    fn name(&self) -> &str {
        &self.name
    }

    fn kind(&self) -> Kind {
        if self.profile.is_some() { Kind::Seasonal } else { Kind::Smoothing }
    }

    fn predictors(&self) -> usize {
        PREDICTORS
    }

    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut) {
        let is_ready = match self.profile {
            Some(_) => keeps!("seasonal smoothing"),
            None => self.count > 1 && keeps!("smoothing of level and trend"),
        };
        if self.wait == 0 && is_ready {
            predictions
                .write(self.predictions(self.base(features)).map(|prediction| (prediction, 1.0)));
        }
    }

    /// It learns as it advances, which costs too little to rest from.
    fn learn(&mut self, _: &Observation, _: &PredictionsMut) {}

    fn advance(&mut self, features: &Features, sample: &[f64]) {
        self.push(sample[self.output] - self.base(features));
    }

    fn persist(&mut self, _: &Brief, archive: &mut Archive) {
        archive.field("name", &mut self.name);
        archive.field("wait", &mut self.wait);
        archive.field("count", &mut self.count);
        archive.field("levels", &mut self.levels[..]);
        archive.field("slopes", &mut self.slopes[..]);
    }
}
