//! The options that choose and set up a model.

use clap::{Args, ValueEnum};
use hankel_spectral::limits::MAX_HORIZON;

use super::values::{bound, count, forgetting, positive, sensitivity, turn};
use crate::limits::FILTERS;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Method {
    /// The forecaster: needs no tuning, and gives intervals
    Auto,
    /// The paper's Algorithm 1
    Slip,
    /// Wave filtering (Hazan, Singh and Zhang)
    Wave,
    /// Least squares on the last K rows
    Truncated,
    /// A state-space model fitted by EM, and its Kalman filter
    Em,
    /// The last value
    Naive,
}

#[derive(Clone, Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// How to predict [default: auto; evaluate compares them all]
    #[arg(long)]
    pub method: Option<Method>,
    /// Rows in one cycle, such as 24 for hourly data (auto) [default: found in the data]
    #[arg(long, value_name = "N", value_parser = count(1, u32::MAX.into()), allow_negative_numbers = true)]
    pub season: Option<u64>,
    /// Use no season but that of --season (auto)
    #[arg(long)]
    pub no_season_search: bool,
    /// Use no nonlinear terms (auto)
    #[arg(long)]
    pub no_nonlinear: bool,
    /// Search for no poles, seasons or nonlinear terms, so that all rows take about as long (auto)
    #[arg(long)]
    pub no_poles: bool,
    /// The least that a prediction or an interval may be (auto) [default: learned]
    #[arg(long, value_name = "VALUE", value_parser = bound, allow_hyphen_values = true)]
    pub min: Option<f64>,
    /// The most that a prediction or an interval may be (auto) [default: learned]
    #[arg(long, value_name = "VALUE", value_parser = bound, allow_hyphen_values = true)]
    pub max: Option<f64>,
    /// The outputs are angles that wrap at this turn, such as 360 (auto)
    #[arg(long, value_name = "TURN", value_parser = turn, allow_hyphen_values = true, conflicts_with_all = ["min", "max"])]
    pub angle: Option<f64>,
    /// Inputs act only from the next row, as in a log from a closed loop (auto)
    #[arg(long)]
    pub no_feedthrough: bool,
    /// From 0.01 to 100: the most false --alarms in 20,000 rows; more sees smaller faults (auto) [default: 1]
    #[arg(long, value_name = "S", value_parser = sensitivity, allow_hyphen_values = true)]
    pub sensitivity: Option<f64>,
    /// Number of filters (slip, wave) or of lags (truncated) [default: 20]
    #[arg(long, value_name = "K", value_parser = count(1, FILTERS), allow_negative_numbers = true)]
    pub filters: Option<u64>,
    /// Ridge penalty (slip, wave, truncated) [default: 1e-8]
    #[arg(long, value_name = "A", value_parser = positive, allow_hyphen_values = true)]
    pub alpha: Option<f64>,
    /// Length of the filters (slip, wave) [default: the series' length; 10000 on a pipe or with --state]
    #[arg(long, value_name = "T", value_parser = count(1, MAX_HORIZON), allow_negative_numbers = true)]
    pub horizon: Option<u64>,
    /// Use slip as a real sensor needs it: with the next five options, at values that suit most
    #[arg(long)]
    pub practical: bool,
    /// Measure each column from its first value, and learn a constant (slip)
    #[arg(long)]
    pub intercept: bool,
    /// Take --alpha relative to each feature's size, so that units do not matter (slip)
    #[arg(long)]
    pub relative_alpha: bool,
    /// Plain lags beside the filters (slip) [default: 0]
    #[arg(long, value_name = "N", value_parser = count(0, FILTERS), allow_negative_numbers = true)]
    pub lags: Option<u64>,
    /// The factor by which each row discounts the earlier ones, such as 0.999 (slip) [default: 1]
    #[arg(long, value_name = "F", value_parser = forgetting, allow_hyphen_values = true)]
    pub forgetting: Option<f64>,
    /// Use only as many features as the rows so far support (slip)
    #[arg(long)]
    pub select_order: bool,
    /// Number of hidden states (em) [default: 4]
    #[arg(long, value_name = "D", value_parser = count(1, 64), allow_negative_numbers = true)]
    pub order: Option<u64>,
}

impl Method {
    pub fn name(self) -> String {
        self.to_possible_value().expect("no method is hidden").get_name().into()
    }

    pub fn regresses(self) -> bool {
        matches!(self, Self::Slip | Self::Wave | Self::Truncated)
    }

    pub fn has_horizon(self) -> bool {
        matches!(self, Self::Slip | Self::Wave)
    }
}

impl ModelArgs {
    /// For a run of one method.
    pub fn chosen_method(&self) -> Method {
        self.method.unwrap_or(if self.practical { Method::Slip } else { Method::Auto })
    }

    /// Each option that is set, as a flag, and whether it applies to `method`.
    pub fn flags(&self, method: Method) -> Vec<(String, bool)> {
        fn valued(name: &str, value: Option<impl std::fmt::Debug>) -> Option<String> {
            value.map(|value| format!("--{name}={value:?}"))
        }
        let switch = |name: &str, on: bool| on.then(|| format!("--{name}"));
        let (auto, slip) = (method == Method::Auto, method == Method::Slip);
        let flags = [
            (valued("season", self.season), auto),
            (switch("no-season-search", self.no_season_search), auto),
            (switch("no-nonlinear", self.no_nonlinear), auto),
            (switch("no-poles", self.no_poles), auto),
            (valued("min", self.min), auto),
            (valued("max", self.max), auto),
            (valued("angle", self.angle), auto),
            (switch("no-feedthrough", self.no_feedthrough), auto),
            (valued("sensitivity", self.sensitivity), auto),
            (valued("filters", self.filters), method.regresses()),
            (valued("horizon", self.horizon), method.has_horizon()),
            (valued("alpha", self.alpha), method.regresses()),
            (switch("practical", self.practical), slip),
            (switch("intercept", self.intercept), slip),
            (switch("relative-alpha", self.relative_alpha), slip),
            (valued("lags", self.lags), slip),
            (valued("forgetting", self.forgetting), slip),
            (switch("select-order", self.select_order), slip),
            (valued("order", self.order), method == Method::Em),
        ];
        flags.into_iter().filter_map(|(flag, applies)| Some((flag?, applies))).collect()
    }
}
