//! Each feature's name, which saved states hold, and its place, which they do not.

use crate::seasons::profile::{HARMONICS, PROFILE_TAPS, PROFILES, SEASON_FEATURES};
use crate::settings::Settings;

pub(crate) const LAGS: usize = 32;
pub(crate) const FILTERS: usize = 12;

/// The most seasons of one output.
pub(crate) const SEASONS: usize = 4;

/// An output's seasons, in steps. Each keeps its slot, and so its features' places, while it stays.
pub(crate) type Periods = [Option<f64>; SEASONS];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feature {
    Intercept,
    /// An input of the step being predicted.
    Input(usize),
    /// Lag 1 is the latest value. Lag j > 1 is the move that led to lag j − 1: the same span as the
    /// plain lags, but a regression can leave the level out.
    Lag {
        lag: usize,
        channel: usize,
    },
    Filter {
        filter: usize,
        channel: usize,
    },
    /// The sine and the cosine of each harmonic, in turn.
    Harmonic {
        index: usize,
        period: f64,
    },
    /// Each of the output's own profiles, tap by tap.
    Profile {
        index: usize,
        period: f64,
    },
}

impl Feature {
    fn name(self) -> String {
        match self {
            Self::Intercept => "intercept".into(),
            Self::Input(input) => format!("input {input}"),
            Self::Lag { lag, channel } => format!("lag {lag} {channel}"),
            Self::Filter { filter, channel } => format!("filter {filter} {channel}"),
            Self::Harmonic { index, period } => format!("harmonic {index} {period}"),
            Self::Profile { index, period } => format!("profile {index} {period}"),
        }
    }

    fn named(name: &str) -> Option<Self> {
        let count = |word: &str| word.parse().ok();
        Some(match name.split(' ').collect::<Vec<_>>()[..] {
            ["intercept"] => Self::Intercept,
            ["input", input] => Self::Input(count(input)?),
            ["lag", lag, of] => Self::Lag { lag: count(lag)?, channel: count(of)? },
            ["filter", filter, of] => Self::Filter { filter: count(filter)?, channel: count(of)? },
            ["harmonic", i, of] => Self::Harmonic { index: count(i)?, period: of.parse().ok()? },
            ["profile", i, of] => Self::Profile { index: count(i)?, period: of.parse().ok()? },
            _ => return None,
        })
    }
}

/// First come the intercept, the inputs, the lags, the filters, and each output's seasons.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    inputs: usize,
    channels: usize,
}

impl Layout {
    pub fn new(settings: &Settings) -> Self {
        Self { inputs: settings.inputs, channels: settings.channels() }
    }

    #[inline]
    pub fn lag(self, lag: usize, channel: usize) -> usize {
        1 + self.inputs + (lag - 1) * self.channels + channel
    }

    #[inline]
    pub(super) fn filter(self, filter: usize) -> usize {
        self.lag(LAGS + 1 + filter, 0)
    }

    #[inline]
    pub(super) fn season(self, output: usize, slot: usize) -> usize {
        self.filter(FILTERS) + (output * SEASONS + slot) * SEASON_FEATURES
    }

    /// `None` if there is no such feature for an output with these seasons.
    pub fn place(self, feature: Feature, output: usize, periods: &Periods) -> Option<usize> {
        let season = |period| {
            Some(self.season(output, periods.iter().position(|&slot| slot == Some(period))?))
        };
        match feature {
            Feature::Intercept => Some(0),
            Feature::Input(input) if input < self.inputs => Some(1 + input),
            Feature::Lag { lag: lag @ 1..=LAGS, channel } if channel < self.channels => {
                Some(self.lag(lag, channel))
            }
            Feature::Filter { filter: filter @ ..FILTERS, channel } if channel < self.channels => {
                Some(self.filter(filter) + channel)
            }
            Feature::Harmonic { index, period } if index < 2 * HARMONICS => {
                Some(season(period)? + index)
            }
            Feature::Profile { index, period } if index < PROFILES * PROFILE_TAPS => {
                Some(season(period)? + 2 * HARMONICS + index)
            }
            _ => None,
        }
    }

    /// The features at these places, as a saved state names them.
    pub fn names(self, places: &[usize], periods: &Periods) -> String {
        places
            .iter()
            .map(|&place| self.feature(place, periods).name())
            .collect::<Vec<_>>()
            .join(",")
    }

    /// The steps until the features at these places all exist.
    pub fn reach(self, places: &[usize], periods: &Periods) -> u64 {
        let reach = |&place: &usize| match self.feature(place, periods) {
            Feature::Lag { lag, .. } => lag as u64,
            Feature::Profile { period, .. } => period.round() as u64 + 2,
            _ => 1,
        };
        places.iter().map(reach).fold(1, u64::max)
    }

    /// The inverse of [`names`](Self::names). `None` if any is unknown.
    pub fn places(self, names: &str, output: usize, periods: &Periods) -> Option<Vec<usize>> {
        names.split(',').map(|name| self.place(Feature::named(name)?, output, periods)).collect()
    }

    /// The inverse of [`place`](Self::place).
    fn feature(self, place: usize, periods: &Periods) -> Feature {
        let split = |start: usize, width: usize| ((place - start) / width, (place - start) % width);
        if place >= self.season(0, 0) {
            let (slot, index) = split(self.season(0, 0), SEASON_FEATURES);
            let period = periods[slot % SEASONS].unwrap_or_default();
            let profile = index.checked_sub(2 * HARMONICS);
            profile.map_or(Feature::Harmonic { index, period }, |index| Feature::Profile {
                index,
                period,
            })
        } else if place >= self.filter(0) {
            let (filter, channel) = split(self.filter(0), self.channels);
            Feature::Filter { filter, channel }
        } else if place > self.inputs {
            let (earlier, channel) = split(self.lag(1, 0), self.channels);
            Feature::Lag { lag: earlier + 1, channel }
        } else {
            place.checked_sub(1).map_or(Feature::Intercept, Feature::Input)
        }
    }
}
