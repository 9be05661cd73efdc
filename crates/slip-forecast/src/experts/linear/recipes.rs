//! Which regressions predict an output, as data.

use std::ops::Range;

use slip::Error;

use crate::experts::contract::{Brief, Kind};
use crate::features::{FILTERS, Feature, HARMONICS, LAGS, PROFILE_TAPS, PROFILES, Regression};
use crate::order_recursive::OrderRecursive;
use crate::settings::Settings;

const ORDERS: [usize; 11] = [1, 2, 3, 4, 6, 8, 12, 16, 20, 26, LAGS];

/// The channels that the small regressions see.
const FEW_CHANNELS: usize = 6;

/// From so many outputs, the regressions on every channel share their factors. That saves most of
/// their cost, and slows the learning of an output that is often missing alone.
const SHARING_OUTPUTS: usize = 4;

/// A regression that forgets supports this many coefficients for each row that it remembers.
const COEFFICIENTS_PER_ROW: f64 = 0.6;

/// A regression, and the leading subsets of its features that predict.
pub(super) struct Recipe {
    pub name: String,
    pub features: Vec<Feature>,
    /// Numbers of leading features, rising.
    pub orders: Vec<usize>,
    pub forgetting: f64,
    /// The steps that its longest lag needs.
    pub reach: u64,
    /// Whether one factor serves all the outputs of a block.
    pub is_shared: bool,
}

impl Recipe {
    pub fn build(self, brief: &Brief, targets: Range<usize>) -> Result<Regression, Error> {
        let places = self.features.into_iter().filter_map(|feature| brief.place(feature)).collect();
        let fit = OrderRecursive::new(self.orders, targets.len(), self.forgetting)?;
        Ok(Regression { name: self.name, places, targets, wait: self.reach, fit })
    }
}

/// `None` for a name that no release has used. "harmonics" stands only in states of version 1.
pub(super) fn kind(name: &str) -> Option<Kind> {
    Some(match name.split(' ').next()? {
        "lags" => Kind::Lags,
        "spectral" | "alone" => Kind::Spectral,
        "slow" | "fast" => Kind::Drifting,
        "profiles" | "slipping" | "harmonics" => Kind::Seasonal,
        _ => return None,
    })
}

/// A quarter of the budget leaves every channel at least three lags.
fn seen_channels(settings: &Settings, output: usize) -> Vec<usize> {
    settings.related_channels(output, settings.feature_budget / 4)
}

/// The runs of outputs that share factors: as few as the budget allows, and of about one size.
pub(super) fn blocks(settings: &Settings) -> impl Iterator<Item = Range<usize>> {
    let outputs = settings.outputs;
    let most = seen_channels(settings, 0).into_iter().filter(|&it| it < outputs).count();
    let count = if outputs >= SHARING_OUTPUTS { outputs.div_ceil(most) } else { 0 };
    (0..count).map(move |block| block * outputs / count..(block + 1) * outputs / count)
}

pub(super) fn all(brief: &Brief) -> Vec<Recipe> {
    let Brief { settings, output, periods } = *brief;
    let (mut all, block) =
        (seen_channels(settings, output), blocks(settings).find(|it| it.contains(&output)));
    if let Some(block) = block.clone().filter(|_| settings.channels() > all.len()) {
        all = block.chain(all.into_iter().filter(|&it| it >= settings.outputs)).collect();
    }
    let all = &all;
    let few = &settings.related_channels(output, FEW_CHANNELS);
    let own = &[output];
    let plan = |name: &str, channels| Plan::new(name.into(), settings, channels);

    let mut plans = vec![
        plan("lags", all).levels().lags(&ORDERS),
        plan("spectral", all).drift().levels().lags(&[2]).filters(FILTERS),
        plan("slow", all).forgetting(0.998).levels().lags(&[1, 2, 4, 8]).filters(4),
    ];
    plans.iter_mut().for_each(|plan| plan.recipe.is_shared = block.is_some());
    plans.push(plan("fast", few).forgetting(0.98).levels().lags(&[1, 2, 3]));
    if all.len() > 1 {
        // Other outputs may well be unrelated; inputs seldom are, but they can have outliers.
        let filters = if settings.outputs > 1 { FILTERS } else { 2 };
        plans.push(plan("alone", own).levels().lags(&[1, 2, 4]).filters(filters));
    }
    for period in periods.into_iter().flatten() {
        let seasonal = |name| plan(&format!("{name} {period}"), few);
        plans.push(seasonal("profiles").levels().lags(&[4]).profiles(period).filters(6));
        // A season that is a little off, such as 52 weeks for a year, slips in phase.
        let ten_seasons = 1.0 - 1.0 / (10.0 * period).max(300.0);
        let slipping = seasonal("slipping").forgetting(ten_seasons);
        plans.push(slipping.levels().lags(&[3]).harmonics(period).filters(6));
    }
    plans
        .into_iter()
        .map(|plan| plan.end_order().recipe)
        .filter(|recipe| !recipe.orders.is_empty() && is_kept(&recipe.name))
        .collect()
}

fn is_kept(name: &str) -> bool {
    match name.split(' ').next() {
        Some("lags") => keeps!("regression on lags"),
        Some("spectral") => keeps!("regression on filters"),
        Some("slow") => keeps!("slowly forgetting regression"),
        Some("fast") => keeps!("quickly forgetting regression"),
        Some("alone") => keeps!("regression on the output alone"),
        Some("profiles") => keeps!("regression on seasonal means"),
        _ => keeps!("regression on harmonics"),
    }
}

/// Grows a [`Recipe`] by groups of features, until one does not fit the budget.
struct Plan<'a> {
    recipe: Recipe,
    settings: &'a Settings,
    channels: &'a [usize],
    budget: usize,
    lags: usize,
}

impl<'a> Plan<'a> {
    fn new(name: String, settings: &'a Settings, channels: &'a [usize]) -> Self {
        let recipe = Recipe {
            name,
            features: vec![],
            orders: vec![],
            forgetting: 1.0,
            reach: 1,
            is_shared: false,
        };
        Self { recipe, settings, channels, budget: settings.feature_budget, lags: 1 }
    }

    fn forgetting(mut self, forgetting: f64) -> Self {
        self.recipe.forgetting = forgetting;
        self.budget = self.budget.min((COEFFICIENTS_PER_ROW / (1.0 - forgetting)) as usize);
        self
    }

    fn add(mut self, group: impl IntoIterator<Item = Feature>) -> Self {
        let before = self.recipe.features.len();
        self.recipe.features.extend(group);
        if self.recipe.features.len() > self.budget {
            self.recipe.features.truncate(before);
            self.budget = 0;
        }
        self
    }

    fn each_channel(self, feature: impl Fn(usize) -> Feature) -> Self {
        let channels = self.channels;
        self.add(channels.iter().map(|&channel| feature(channel)))
    }

    fn end_order(mut self) -> Self {
        let size = self.recipe.features.len();
        if size > self.recipe.orders.last().copied().unwrap_or(0) {
            self.recipe.orders.push(size);
        }
        self
    }

    /// The intercept as an order of its own, which is a random walk with drift: the first to follow
    /// a trend.
    fn drift(self) -> Self {
        self.add([Feature::Intercept]).end_order()
    }

    /// The intercept, and the latest value of every channel and the current one of every input.
    fn levels(self) -> Self {
        let (channels, outputs) = (self.channels, self.settings.outputs);
        let inputs = channels.iter().filter_map(|channel| channel.checked_sub(outputs));
        let intercept = self.recipe.features.is_empty().then_some(Feature::Intercept);
        self.add(intercept)
            .each_channel(|channel| Feature::Lag { lag: 1, channel })
            .add(inputs.map(Feature::Input))
    }

    /// Lags up to each of these in turn, where an order ends.
    fn lags(mut self, orders: &[usize]) -> Self {
        for &order in orders {
            for lag in self.lags + 1..=order {
                self = self.each_channel(|channel| Feature::Lag { lag, channel });
                if self.budget > 0 {
                    self.recipe.reach = self.recipe.reach.max(lag as u64);
                }
            }
            self.lags = order;
            self = self.end_order();
        }
        self
    }

    /// Filters of which every two end an order, since they alternate between even and odd lags.
    fn filters(mut self, count: usize) -> Self {
        for filter in 0..if self.settings.use_filters { count } else { 0 } {
            self = self.each_channel(|channel| Feature::Filter { filter, channel });
            if filter % 2 == 1 {
                self = self.end_order();
            }
        }
        self
    }

    fn harmonics(mut self, period: f64) -> Self {
        for harmonic in 0..HARMONICS.min((period / 2.0) as usize) {
            // At two steps to the period the sine is always zero.
            let first = 2 * harmonic + usize::from(2.0 * (harmonic + 1) as f64 == period);
            self = self
                .add((first..2 * harmonic + 2).map(|index| Feature::Harmonic { index, period }))
                .end_order();
        }
        self
    }

    fn profiles(mut self, period: f64) -> Self {
        self.recipe.reach = self.recipe.reach.max(period.round() as u64 + 2);
        for profile in (0..PROFILES).rev() {
            let taps = profile * PROFILE_TAPS..(profile + 1) * PROFILE_TAPS;
            self = self.add(taps.map(|index| Feature::Profile { index, period })).end_order();
        }
        self
    }
}
