//! Rough sizes and times of the models, good to a factor of about two, known before one is made.

use slip_forecast::MAX_SEASONAL_VALUES;

use super::settings::Settings;
use crate::args::Method;

/// EM refits a window of so many rows whenever a series has grown by a quarter, or by 16 windows.
const EM_WINDOW: f64 = 2_048.0;
const MOST_FEATURES: u64 = 4_096;

impl Settings {
    /// Before it has a history. Sizes past a limit count as at it: the library names that limit.
    pub fn model_bytes(&self, inputs: usize, outputs: usize) -> u64 {
        let (channels, features) =
            ((inputs + outputs) as u64, self.features(inputs, outputs).min(MOST_FEATURES));
        let season = self.options.season.unwrap_or(0).min((MAX_SEASONAL_VALUES / outputs) as u64);
        let outputs = outputs as u64;
        match self.method {
            // Each output's regressions grow with the channels, up to the forecaster's budget.
            // From four outputs the large ones are shared, by blocks of 24 to 48.
            Method::Auto => {
                let (large, blocks) = ((45_000 * channels).min(450_000), outputs.div_ceil(48));
                (if outputs >= 4 { blocks * large + outputs * 50_000 } else { outputs * large })
                    + outputs * 25 * season
            }
            Method::Slip | Method::Truncated | Method::Wave => {
                4_000 * channels + features * (4 * features + 16 * outputs)
            }
            Method::Em => 4_000 * channels + 50 * (channels + self.order()).pow(2),
            Method::Naive => 1_000 + 200 * channels,
        }
    }

    /// A baseline's time on one series, on one core. Zero for `auto` and `naive`.
    pub fn baseline_seconds(&self, inputs: usize, outputs: usize, rows: u64) -> f64 {
        let rows = rows as f64;
        match self.method {
            Method::Auto | Method::Naive => 0.0,
            Method::Slip | Method::Truncated | Method::Wave => {
                2e-10 * rows * (self.features(inputs, outputs) as f64).powi(2)
            }
            Method::Em => {
                let refits =
                    (rows / EM_WINDOW).clamp(1.0, 64.0).log(1.25) + rows / EM_WINDOW / 16.0;
                let fitted_rows = 5.0 * rows.min(EM_WINDOW) + refits * EM_WINDOW;
                let (states, channels) = (self.order() as f64, (inputs + outputs) as f64);
                fitted_rows * (3e-5 + 3e-7 * states.powi(3) + 6e-8 * (states + channels).powi(3))
            }
        }
    }

    /// Of the methods that are one regression. Wave filtering filters the inputs alone.
    fn features(&self, inputs: usize, outputs: usize) -> u64 {
        let filtered = if self.method == Method::Wave { inputs } else { inputs + outputs };
        // The preset has about as many lags as filters.
        let filters = self.filters_for(self.horizon_for(None));
        let lags = self.options.lags.unwrap_or(if self.options.practical { filters } else { 0 });
        (filters + lags) * filtered as u64 + inputs as u64
    }
}
