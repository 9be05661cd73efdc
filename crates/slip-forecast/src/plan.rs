//! Which regressions predict an output: the forecaster's whole design, as data.

use crate::Kind;
use crate::pool::{FILTERS, LAGS, Layout};
use crate::season::{HARMONICS, PROFILE_TAPS, PROFILES};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub inputs: usize,
    pub outputs: usize,
    pub season: Option<usize>,
    pub learn_poles: bool,
    pub use_filters: bool,
    pub feature_budget: usize,
}

impl Settings {
    /// At most `most` channels that may inform an output: itself, the first inputs, and the outputs
    /// nearest in order. Inputs take at most half the places if outputs want them too.
    pub fn related_channels(&self, output: usize, most: usize) -> Vec<usize> {
        let mut outputs: Vec<usize> = (0..self.outputs).collect();
        outputs.sort_by_key(|other| other.abs_diff(output));
        let inputs = self.inputs.min(most - self.outputs.min(most.div_ceil(2)));
        outputs.truncate(most - inputs);
        outputs.extend(self.outputs..self.outputs + inputs);
        outputs
    }
}

/// A regression on pooled features, and the leading subsets of them that are predictors.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub kind: Kind,
    /// Places in the pool.
    pub features: Vec<usize>,
    /// Numbers of leading features, rising.
    pub rungs: Vec<usize>,
    pub forgetting: f64,
    /// The steps that its longest lag needs. Rows padded with zeros would bias a low-noise fit for good.
    pub reach: u64,
}

/// Grows a [`Recipe`] by groups of features, until one does not fit the budget.
struct Draft<'a> {
    recipe: Recipe,
    settings: &'a Settings,
    layout: Layout,
    channels: &'a [usize],
    budget: usize,
    lags: usize,
}

impl<'a> Draft<'a> {
    fn new(kind: Kind, settings: &'a Settings, channels: &'a [usize]) -> Self {
        let recipe = Recipe { kind, features: vec![], rungs: vec![], forgetting: 1.0, reach: 1 };
        let (layout, budget) = (Layout::new(settings), settings.feature_budget);
        Self { recipe, settings, layout, channels, budget, lags: 1 }
    }

    /// A regression that forgets can support only so many coefficients.
    fn forgetting(mut self, forgetting: f64) -> Self {
        self.recipe.forgetting = forgetting;
        self.budget = self.budget.min((0.6 / (1.0 - forgetting)) as usize);
        self
    }

    fn add(mut self, group: impl IntoIterator<Item = usize>) -> Self {
        let group: Vec<usize> = group.into_iter().collect();
        if self.recipe.features.len() + group.len() <= self.budget {
            self.recipe.features.extend(group);
        } else {
            self.budget = 0;
        }
        self
    }

    fn rung(mut self) -> Self {
        let size = self.recipe.features.len();
        if size > self.recipe.rungs.last().copied().unwrap_or(0) {
            self.recipe.rungs.push(size);
        }
        self
    }

    /// A rung on the intercept alone, which is a random walk with drift: the first to follow a trend.
    fn drift(self) -> Self {
        self.add([Layout::INTERCEPT]).rung()
    }

    /// The intercept, and the latest value of every channel and the current one of every input.
    fn levels(self) -> Self {
        let (layout, channels, outputs) = (self.layout, self.channels, self.settings.outputs);
        let inputs = channels.iter().filter_map(|channel| channel.checked_sub(outputs));
        let intercept = self.recipe.features.is_empty().then_some(Layout::INTERCEPT);
        self.add(intercept)
            .add(channels.iter().map(|&channel| layout.lag(1, channel)))
            .add(inputs.map(|input| layout.input(input)))
    }

    /// Lags up to each order in turn, with a rung at each.
    fn lags(mut self, orders: &[usize]) -> Self {
        let (layout, channels) = (self.layout, self.channels);
        for &order in orders {
            for lag in self.lags + 1..=order {
                self = self.add(channels.iter().map(|&channel| layout.lag(lag, channel)));
                if self.budget > 0 {
                    self.recipe.reach = self.recipe.reach.max(lag as u64);
                }
            }
            self.lags = order;
            self = self.rung();
        }
        self
    }

    /// Filters with a rung after every two, since they alternate between even and odd lags.
    fn filters(mut self, count: usize) -> Self {
        let (layout, channels) = (self.layout, self.channels);
        for filter in 0..if self.settings.use_filters { count } else { 0 } {
            self = self.add(channels.iter().map(|&channel| layout.filter(filter, channel)));
            if filter % 2 == 1 {
                self = self.rung();
            }
        }
        self
    }

    fn harmonics(mut self, season: usize, count: usize) -> Self {
        let layout = self.layout;
        for harmonic in 0..count.min(season / 2) {
            // At two steps to the period the sine is always zero.
            let first = 2 * harmonic + usize::from(2 * (harmonic + 1) == season);
            self = self.add((first..2 * harmonic + 2).map(|index| layout.harmonic(index))).rung();
        }
        self
    }

    fn profiles(mut self, season: usize) -> Self {
        let (layout, output) = (self.layout, self.channels[0]);
        self.recipe.reach = self.recipe.reach.max(season as u64 + 2);
        for profile in (0..PROFILES).rev() {
            self =
                self.add((0..PROFILE_TAPS).map(|tap| layout.profile(output, profile, tap))).rung();
        }
        self
    }

    fn finish(self) -> Recipe {
        self.rung().recipe
    }
}

const ORDERS: [usize; 11] = [1, 2, 3, 4, 6, 8, 12, 16, 20, 26, LAGS];

pub(crate) fn recipes(settings: &Settings, output: usize) -> Vec<Recipe> {
    // A quarter of the budget leaves every channel at least three lags.
    let all = &settings.related_channels(output, settings.feature_budget / 4);
    let few = &settings.related_channels(output, 6);
    let own = &[output];
    let draft = |kind, channels| Draft::new(kind, settings, channels);

    let mut drafts = vec![
        draft(Kind::Lags, all).levels().lags(&ORDERS),
        draft(Kind::Spectral, all).drift().levels().lags(&[2]).filters(FILTERS),
        draft(Kind::Drifting, all).forgetting(0.998).levels().lags(&[1, 2, 4, 8]).filters(4),
        draft(Kind::Drifting, few).forgetting(0.98).levels().lags(&[1, 2, 3]),
    ];
    if all.len() > 1 {
        // Other outputs may well be unrelated; inputs seldom are, but they can go wild.
        let filters = if settings.outputs > 1 { FILTERS } else { 2 };
        drafts.push(draft(Kind::Spectral, own).levels().lags(&[1, 2, 4]).filters(filters));
    }
    if let Some(season) = settings.season {
        let seasonal = || draft(Kind::Seasonal, few);
        drafts.push(seasonal().levels().lags(&[3]).harmonics(season, HARMONICS).filters(6));
        drafts.push(seasonal().levels().lags(&[4]).profiles(season).filters(6));
        // A season that is not a whole number of steps, such as 52 weeks, slips in phase.
        let ten_seasons = 1.0 - 1.0 / (10.0 * season as f64).max(300.0);
        drafts.push(
            seasonal()
                .forgetting(ten_seasons)
                .levels()
                .lags(&[3])
                .harmonics(season, HARMONICS)
                .filters(4),
        );
    }
    drafts.into_iter().map(Draft::finish).filter(|recipe| !recipe.rungs.is_empty()).collect()
}
