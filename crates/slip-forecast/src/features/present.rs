//! The present value of every feature.

use std::sync::{Arc, LazyLock};

use hankel_spectral::{FilterBank, FilterStream};
use slip::Error;

use super::layout::{FILTERS, LAGS, Layout, Periods, SEASONS};
use super::regression::Regression;
use crate::archive::{Archive, Persist};
use crate::observation::Observation;
use crate::seasons::profile::{SEASON_FEATURES, Season, turn};
use crate::settings::Settings;

/// Filters much longer than the data seen so far extrapolate badly; learned poles reach further.
const FILTER_HORIZON: u64 = 1024;

/// The filters of every forecaster, computed once.
pub(crate) fn shared_bank() -> Result<&'static FilterBank, Error> {
    static BANK: LazyLock<Result<FilterBank, hankel_spectral::Error>> =
        LazyLock::new(|| FilterBank::spectral(FILTER_HORIZON, FILTERS));
    Ok(BANK.as_ref().map_err(Clone::clone)?)
}

#[derive(Clone)]
pub(crate) struct Features {
    layout: Layout,
    values: Vec<f64>,
    stream: FilterStream,
    /// By output and slot.
    seasons: Vec<[Option<Season>; SEASONS]>,
    /// Shared between the copies that a forecast makes, which never change them.
    shared: Arc<Vec<Regression>>,
    steps: u64,
    /// Where times are uneven, that from the last step to the one being predicted.
    gap: Option<f64>,
}

impl Features {
    /// With no seasons and no past, whose next step is number `steps`.
    pub fn new(settings: &Settings, bank: &FilterBank, steps: u64) -> Result<Self, Error> {
        let layout = Layout::new(settings);
        let mut values = vec![0.0; layout.season(settings.outputs, 0)];
        values[0] = 1.0;
        let (stream, seasons) =
            (bank.stream(settings.channels())?, vec![Default::default(); settings.outputs]);
        Ok(Self { layout, values, stream, seasons, shared: Arc::default(), steps, gap: None })
    }

    /// With no seasons, and the shared regressions of these names, as they were so many steps ago
    /// with nothing learned.
    pub fn untrained(
        &self,
        settings: &Settings,
        rows: usize,
        names: &[&str],
    ) -> Result<Self, Error> {
        let mut new = Self::new(settings, self.bank(), self.steps.saturating_sub(rows as u64))?;
        for regression in self.shared.iter().filter(|it| names.contains(&&*it.name)) {
            let mut regression = regression.clone();
            regression.reset(self.layout, &Periods::default());
            new.add_shared(regression);
        }
        Ok(new)
    }

    pub fn bank(&self) -> &FilterBank {
        self.stream.bank()
    }

    #[inline]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    #[inline]
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    pub fn set_gap(&mut self, gap: f64) {
        self.gap = Some(gap);
    }

    /// At the places that [`Layout`] gives.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline]
    pub fn latest(&self, channel: usize) -> f64 {
        self.values[self.layout.lag(1, channel)]
    }

    /// A channel's value so many steps back, up to [`LAGS`]. Only an input has one at lag 0.
    #[inline]
    pub fn past(&self, channel: usize, lag: usize) -> f64 {
        if lag == 0 {
            return self.inputs()[channel - self.seasons.len()];
        }
        let moves = (2..=lag).map(|lag| self.values[self.layout.lag(lag, channel)]);
        self.latest(channel) - moves.sum::<f64>()
    }

    /// The inputs of the step being predicted.
    #[inline]
    pub fn inputs(&self) -> &[f64] {
        &self.values[1..self.layout.lag(1, 0)]
    }

    #[inline]
    pub fn inputs_mut(&mut self) -> &mut [f64] {
        &mut self.values[1..self.layout.lag(1, 0)]
    }

    #[inline]
    pub fn periods(&self, output: usize) -> Periods {
        self.seasons[output].each_ref().map(|slot| slot.as_ref().map(Season::period))
    }

    /// Whether an output has seasons that no input can have caused.
    pub fn is_seasonal_and_undriven(&self, output: usize) -> bool {
        self.inputs().is_empty() && self.seasons[output].iter().any(Option::is_some)
    }

    /// Gives an output these seasons, with no past.
    pub fn start_seasons(&mut self, output: usize, periods: Periods) {
        self.seasons[output] = periods.map(|period| period.map(Season::new));
    }

    /// Gives an output the seasons that it has in `other`, which is at the same step.
    pub fn adopt_seasons(&mut self, output: usize, other: &Self) {
        for slot in 0..SEASONS {
            if self.periods(output)[slot] != other.periods(output)[slot] {
                self.seasons[output][slot].clone_from(&other.seasons[output][slot]);
                let places = self.layout.season(output, slot)..self.layout.season(output, slot + 1);
                self.values[places.clone()].copy_from_slice(&other.values[places]);
            }
        }
    }

    /// Whether the next step is the first that a season of this output can speak of.
    #[inline]
    pub fn begins_second_cycle(&self, output: usize) -> bool {
        self.seasons[output].iter().flatten().any(Season::has_just_come_round)
    }

    /// Where the next step lies in an output's shortest season, from 0 to 1; 0 with no season.
    #[inline]
    pub fn phase(&self, output: usize) -> f64 {
        let period = self.periods(output).into_iter().flatten().reduce(f64::min);
        period.map_or(0.0, |period| turn(self.steps, period))
    }

    /// An output's longest season, and its mean at this phase of the earlier cycles, if there was one.
    #[inline]
    pub fn seasonal_mean(&self, output: usize) -> Option<(f64, Option<f64>)> {
        let seasons = self.seasons[output].iter().flatten();
        let longest = seasons.max_by(|a, b| a.period().total_cmp(&b.period()))?;
        Some((longest.period(), longest.mean(self.steps)))
    }

    pub fn shared_regression(&self, name: &str, output: usize) -> Option<&Regression> {
        self.shared.iter().find(|it| it.targets.contains(&output) && it.name == name)
    }

    /// Unless there is one of that name for its outputs.
    pub fn add_shared(&mut self, regression: Regression) {
        if self.shared_regression(&regression.name, regression.targets.start).is_none() {
            Arc::make_mut(&mut self.shared).push(regression);
        }
    }

    /// Gives the shared regressions the features of the step being predicted.
    #[inline]
    pub fn solve_shared(&mut self) {
        changing(&mut self.shared).iter_mut().for_each(|regression| regression.solve(&self.values));
    }

    /// There is an observation for each output. `scratch` has room for as many.
    #[inline]
    pub fn train_shared(
        &mut self,
        observations: impl Iterator<Item = Observation> + Clone,
        scratch: &mut [Observation],
    ) {
        for regression in changing(&mut self.shared) {
            let scratch = &mut scratch[..regression.targets.len()];
            let own = observations.clone().skip(regression.targets.start);
            scratch.iter_mut().zip(own).for_each(|(slot, weighted)| *slot = weighted);
            regression.fit.learn_jointly(scratch);
            regression.wait = regression.wait.saturating_sub(1);
        }
    }

    pub fn persist_shared(&mut self, settings: &Settings, archive: &mut Archive) {
        let (layout, periods) = (self.layout, &Periods::default());
        let shaped_like = |archive: &Archive| {
            let places = layout.places(&archive.peek::<String>("features")?, 0, periods)?;
            let targets = match archive.peek::<Vec<usize>>("targets").as_deref() {
                None => 0..settings.outputs,
                Some(&[first, end]) if first < end && end <= settings.outputs => first..end,
                Some(_) => return None,
            };
            Regression::shaped_like(archive, settings, places, targets)
        };
        let shared = Arc::make_mut(&mut self.shared);
        let fields = |regression: &mut Regression, own: &mut Archive| {
            if regression.targets.len() < settings.outputs {
                own.field("targets", &mut vec![regression.targets.start, regression.targets.end]);
            }
            regression.persist(layout, periods, own);
        };
        let loaded = archive.list("shared", shared, shaped_like, fields);
        shared.extend(loaded);
    }

    /// Moves one step on. `sample` has a finite value for every channel.
    #[inline]
    pub fn push(&mut self, sample: &[f64]) -> Result<(), Error> {
        let layout = self.layout;
        self.stream.push(sample)?;
        self.values[layout.filter(0)..layout.filter(FILTERS)]
            .copy_from_slice(self.stream.features());

        self.values.copy_within(layout.lag(2, 0)..layout.lag(LAGS, 0), layout.lag(3, 0));
        for (channel, &value) in sample.iter().enumerate() {
            self.values[layout.lag(2, channel)] = value - self.latest(channel);
            self.values[layout.lag(1, channel)] = value;
        }

        let features = self.values[layout.season(0, 0)..].chunks_exact_mut(SEASON_FEATURES);
        for (slot, (season, features)) in
            self.seasons.iter_mut().flatten().zip(features).enumerate()
        {
            if let Some(season) = season {
                season.push(self.steps, sample[slot / SEASONS], features);
            }
        }
        (self.steps, self.gap) = (self.steps + 1, None);
        Ok(())
    }

    /// Corrects an output's latest value in the lags and the seasons.
    pub fn amend(&mut self, channel: usize, value: f64) {
        let (step, change) = (self.steps.saturating_sub(1), value - self.latest(channel));
        self.seasons[channel].iter_mut().flatten().for_each(|season| season.amend(step, change));
        self.values[self.layout.lag(2, channel)] += value - self.latest(channel);
        self.values[self.layout.lag(1, channel)] = value;
    }

    /// The filters are saved too, so that a better fit of them cannot change a saved model.
    fn persist_filters(&mut self, archive: &mut Archive) {
        let bank = archive.encoded("filters", || self.bank().save());
        let stream = archive.encoded("filter states", || self.stream.save());
        let Some((bank, stream)) = bank.zip(stream) else { return };
        let shared = self.bank().clone();
        let bank =
            if shared.save() == bank { Ok(shared.clone()) } else { FilterBank::restore(bank) };
        let bank =
            bank.ok().filter(|bank| bank.count() == FILTERS && bank.method() == shared.method());
        match bank.and_then(|bank| bank.restore_stream(stream).ok()) {
            Some(stream) if stream.channels() == self.stream.channels() => self.stream = stream,
            _ => archive.require(false),
        }
        let filters = self.layout.filter(0)..self.layout.filter(FILTERS);
        self.values[filters].copy_from_slice(self.stream.features());
    }
}

#[inline]
fn changing(shared: &mut Arc<Vec<Regression>>) -> &mut [Regression] {
    if shared.is_empty() { &mut [] } else { &mut Arc::make_mut(shared)[..] }
}

impl Persist for Features {
    fn persist(&mut self, archive: &mut Archive) {
        let layout = self.layout;
        archive.field("steps", &mut self.steps);
        archive.field("inputs", self.inputs_mut());
        archive.field("lags", &mut self.values[layout.lag(1, 0)..layout.filter(0)]);
        self.persist_filters(archive);

        let features = self.values[layout.season(0, 0)..].chunks_exact_mut(SEASON_FEATURES);
        let mut slots: Vec<_> = self.seasons.iter_mut().flatten().zip(features).collect();
        archive.each("seasons", &mut slots, |(slot, features), archive| {
            if archive.is_loading() {
                **slot = archive.has("period").then(|| Season::new(0.0));
            }
            if let Some(season) = slot {
                season.persist(archive);
                archive.field("features", *features);
            }
        });
    }
}
