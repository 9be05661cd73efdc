//! The public type, which only sequences the stages.

mod feedback;
mod known;

use slip::{Error, FilterBank, Predictor, check_length, check_observation};

use crate::archive::Archive;
use crate::ensemble::Searches;
use crate::experts::contract::{Brief, Family, Observation};
use crate::features::{Features, Periods};
use crate::history::History;
use crate::horizon::{self, Forecast};
use crate::insight::Insight;
use crate::known::{Effect, Outlook};
use crate::outliers::{FIRST_ROWS, FirstRows};
use crate::output::{Outcome, Output, Step};
use crate::scale::Inputs;
use crate::settings::Settings;
use crate::uncertainty::{Alarm, Incident, Interval, Level, Monitor};

/// An online predictor with nothing to tune: a mixture of smoothing and of regressions on lags,
/// spectral filters, seasons, learned poles and nonlinear terms, weighted by how well each has
/// predicted.
///
/// It takes the stream through [`Predictor`]. NaN is a missing value: a missing observation is
/// replaced by its prediction and teaches nothing, and a missing input holds its last value.
#[derive(Clone)]
pub struct Forecaster {
    settings: Settings,
    steps: u64,
    first_rows: FirstRows,
    inputs: Inputs,
    outputs: Vec<Output>,
    features: Features,
    history: History,
    searches: Searches,
    monitor: Monitor,
    /// Whether anyone will ask for its alarms, or save it.
    is_watched: bool,
    /// Whether the outputs' predictions are for the inputs that the features now hold.
    is_prepared: bool,
    /// Whether any channel's units are unfit. Asking them all for each output would cost their square.
    has_unfit_units: bool,
    outcomes: Vec<Outcome>,
    observations: Vec<Observation>,
    sample: Vec<f64>,
}

impl Forecaster {
    /// The steps that it has been given, missing ones included.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The interval around the prediction that the latest [`predict`](Predictor::predict),
    /// [`step`](Predictor::step) or [`observe`](Predictor::observe) made, sized by errors made before
    /// learning. `None` until the output has been observed twice, or if there is no such output.
    #[inline]
    pub fn interval(&self, output: usize, level: Level) -> Option<Interval> {
        self.outputs.get(output)?.interval(level)
    }

    /// The value below which the same step's observation falls with this probability. It is a whole
    /// number if all the output's values have been. `None` where there is no interval.
    #[inline]
    pub fn quantile(&self, output: usize, level: Level) -> Option<f64> {
        self.outputs.get(output)?.quantile(level)
    }

    /// The latest observation's error in standard deviations, signed: a score for anomalies. `None`
    /// if it was missing or had no interval.
    pub fn surprise(&self, output: usize) -> Option<f64> {
        self.outputs.get(output)?.report().surprise
    }

    /// Whether the latest observation was so far off that it was set aside, as if missing. If the
    /// next one bears it out, both are taken as a real change.
    pub fn was_outlier(&self, output: usize) -> bool {
        self.outputs.get(output).is_some_and(|output| output.report().is_outlier)
    }

    /// What went wrong, if the latest observation shows that something has. An incident gives one
    /// alarm, once there is evidence enough and its kind is clear. A stream that the model fits has at
    /// most one false alarm in 20,000 rows, over all its outputs, at the default
    /// [sensitivity](crate::ForecasterBuilder::alarm_sensitivity).
    pub fn alarm(&self, output: usize) -> Option<Alarm> {
        Some(self.incident(output)?.alarm)
    }

    /// That [`alarm`](Self::alarm), with when the incident began and how large it is.
    #[inline]
    pub fn incident(&self, output: usize) -> Option<Incident> {
        self.outputs.get(output)?.report().incident
    }

    /// Stops learning, so that a plant is watched against how it ran until now. Predictions still
    /// follow the latest rows, but coefficients, weights, seasons' lengths, the sizes of errors and the
    /// alarms' limits stay as they are. A saved state keeps this.
    ///
    /// Alarms that have had under 500 rows go on learning until they have. A forecast of more than one
    /// step is always fitted to the latest rows.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless it has learned more than 16 steps.
    pub fn freeze(&mut self) -> Result<(), Error> {
        if self.features.steps() <= FIRST_ROWS as u64 {
            return Err(Error::Setting {
                what: "the number of steps learned before freezing",
                value: self.features.steps() as f64,
                allowed: "at least 17",
            });
        }
        self.settings.is_frozen = true;
        self.searches.abandon();
        Ok(())
    }

    /// Learns again after [`freeze`](Self::freeze). Its later searches also read the rows that came
    /// while it was frozen.
    pub fn thaw(&mut self) {
        self.settings.is_frozen = false;
    }

    /// Whether it has been [frozen](Self::freeze).
    pub fn is_frozen(&self) -> bool {
        self.settings.is_frozen
    }

    /// Names a season that the outputs may have, such as 365.25 for daily data. Unlike a given one it
    /// must show in the data, but on less evidence than one that is found unaided. It does nothing
    /// unless the forecaster [finds seasons](crate::ForecasterBuilder::find_seasons).
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for under 2 steps, and [`Error::TooLarge`] past
    /// [`MAX_SUGGESTED_SEASONS`](crate::MAX_SUGGESTED_SEASONS) different ones.
    pub fn suggest_season(&mut self, steps: f64) -> Result<(), Error> {
        self.searches.suggest(steps)
    }

    /// What has been learned about an output, or `None` if there is no such output.
    pub fn insight(&self, output: usize) -> Option<Insight> {
        let ensemble = self.outputs.get(output)?.ensemble();
        Some(Insight::of(ensemble, self.features.periods(output), &self.settings))
    }

    /// Forecasts the next `steps` steps. `future_inputs` holds each step's inputs in turn, and is
    /// empty if there are no inputs; NaN holds an input's last value.
    ///
    /// The first step is what [`predict`](Predictor::predict) gives, unless the rows seem to come
    /// from a closed loop. No step depends on how many follow it. The means cannot explode: they stay within a margin of the range seen, which
    /// widens only linearly with the steps.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] or [`Error::NotFinite`] for the inputs, and [`Error::TooLarge`] past
    /// [`MAX_FORECAST_WORK`](crate::MAX_FORECAST_WORK).
    pub fn forecast(&self, steps: usize, future_inputs: &[f64]) -> Result<Forecast, Error> {
        horizon::check(&self.settings, steps, future_inputs)?;
        let outlook = Outlook { leads: (1..=steps).collect(), ..Outlook::default() };
        Ok(self.forecast_on(future_inputs, &outlook, None)?.0)
    }

    /// With no experts and no seasons.
    fn bare(
        settings: Settings,
        bank: &FilterBank,
        families: &'static [Family],
    ) -> Result<Self, Error> {
        Ok(Self {
            settings,
            steps: 0,
            first_rows: FirstRows::new(&settings),
            inputs: Inputs::new(&settings),
            outputs: (0..settings.outputs).map(Output::new).collect(),
            features: Features::new(&settings, bank, 0)?,
            history: History::new(&settings),
            searches: Searches::new(&settings, families),
            monitor: Monitor::new(&settings),
            is_watched: true,
            is_prepared: false,
            has_unfit_units: false,
            outcomes: vec![Outcome::default(); settings.outputs],
            observations: vec![Observation::default(); settings.outputs],
            sample: vec![0.0; settings.channels()],
        })
    }

    fn with_permanent_experts(mut self) -> Result<Self, Error> {
        self.add_permanent_experts().map(|()| self)
    }

    fn add_permanent_experts(&mut self) -> Result<(), Error> {
        for family in self.searches.families() {
            (family.shared)(&self.settings)?
                .into_iter()
                .for_each(|regression| self.features.add_shared(regression));
        }
        for (index, output) in self.outputs.iter_mut().enumerate() {
            let brief = Brief {
                settings: &self.settings,
                output: index,
                periods: self.features.periods(index),
            };
            output.ensemble_mut().complete(&brief, self.searches.families())?;
        }
        Ok(())
    }

    pub(crate) fn fresh(
        settings: Settings,
        bank: &FilterBank,
        families: &'static [Family],
    ) -> Result<Self, Error> {
        let mut forecaster = Self::bare(settings, bank, families)?;
        let mut periods = Periods::default();
        periods[0] = settings.season.map(|season| season as f64);
        (0..settings.outputs).for_each(|output| forecaster.features.start_seasons(output, periods));
        forecaster.with_permanent_experts()
    }

    /// Loads all but the settings.
    pub(crate) fn load(
        settings: Settings,
        bank: &FilterBank,
        families: &'static [Family],
        record: crate::archive::Record,
    ) -> Result<Self, Error> {
        let mut forecaster = Self::bare(settings, bank, families)?;
        Archive::load(record, |archive| forecaster.persist(archive))?;
        forecaster.check_units();
        forecaster.with_permanent_experts()
    }

    pub(crate) fn persist(&mut self, archive: &mut Archive) {
        archive.part("settings", &mut self.settings);
        archive.field("steps", &mut self.steps);
        self.first_rows.persist(archive);
        self.inputs.persist(archive);
        archive.part("features", &mut self.features);
        if archive.has("shared") {
            self.features.persist_shared(&self.settings, archive);
        }
        archive.part("history", &mut self.history);
        archive.part("searches", &mut self.searches);
        let step = Step::new(&self.settings, &self.inputs, &self.features, &self.history);
        archive.each("outputs", &mut self.outputs, |output, archive| {
            output.persist(step, self.searches.families(), archive);
        });
        if archive.has("alarms") {
            archive.part("alarms", &mut self.monitor);
        } else {
            let ticks = Vec::from_iter(self.outputs.iter().map(Output::tick));
            self.monitor.relearn(&self.history, &ticks);
        }
    }

    #[inline]
    fn prepare(&mut self, input: &[f64]) -> Result<(), Error> {
        check_observation("input", self.settings.inputs, input)?;
        // Starting over waits until here, so that the last step's report stands until the next.
        if let Some(rows) = self.first_rows.look_over(self.features.steps()) {
            self.start_over(&rows)?;
        } else if self.is_out_of_scale() {
            self.start_over(&[])?;
        }
        let acting = self.inputs.acting(input);
        let has_changed = self.inputs.inward(acting, self.features.inputs_mut());
        let has_gate = self.outputs[0].has_gates();
        if has_gate && let Some(gate) = Output::shared_gate(&self.outputs, acting) {
            self.features.inputs_mut()[gate] = self.features.latest(self.settings.outputs + gate);
        }
        if has_changed || has_gate || !self.is_prepared {
            self.features.solve_shared();
            let step = Step::new(&self.settings, &self.inputs, &self.features, &self.history);
            self.outputs.iter_mut().for_each(|output| output.predict(step.acted_on_by(acting)));
            self.is_prepared = true;
        }
        Ok(())
    }

    #[inline]
    fn is_out_of_scale(&self) -> bool {
        !self.settings.is_frozen && self.has_unfit_units
    }

    #[inline]
    fn check_units(&mut self) {
        let is_unfit = |output: &Output| output.units().are_unfit();
        self.has_unfit_units = self.inputs.are_unfit() || self.outputs.iter().any(is_unfit);
    }

    /// Forgets everything and learns these rows.
    #[cold]
    fn start_over(&mut self, rows: &[f64]) -> Result<(), Error> {
        let mut fresh = Self::fresh(self.settings, self.features.bank(), self.searches.families())?;
        self.searches.suggested().iter().try_for_each(|&period| fresh.suggest_season(period))?;
        for row in rows.chunks_exact(self.settings.channels()) {
            let (observation, input) = row.split_at(self.settings.outputs);
            fresh.prepare(input)?;
            fresh.advance(input, observation)?;
        }
        self.features.gap().into_iter().for_each(|gap| fresh.features.set_gap(gap));
        fresh
            .outputs
            .iter_mut()
            .zip(&self.outputs)
            .for_each(|(new, old)| new.take_over_report(old));
        *self = Self { steps: self.steps, is_watched: self.is_watched, ..fresh };
        Ok(())
    }

    #[inline]
    fn learn(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        self.steps += 1;
        // Until something has been observed there is no stream, and no start to look over.
        if self.features.steps() == 0 && observation.iter().all(|value| value.is_nan()) {
            (0..self.settings.outputs).for_each(|output| self.expect(output, Effect::NONE));
            return Ok(());
        }
        self.first_rows.push(self.features.steps(), observation, input);
        self.advance(input, observation)
    }

    /// Learns the prepared step and moves on.
    fn advance(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        self.is_prepared = false;
        for (index, (output, &observed)) in self.outputs.iter_mut().zip(observation).enumerate() {
            let step = Step::new(&self.settings, &self.inputs, &self.features, &self.history);
            let outcome = output.observe(observed, step.acted_on_by(self.inputs.acting(input)));
            if let Some(previous) = outcome.amendment {
                self.features.amend(index, previous);
                self.history.amend(index, previous);
            }
            (self.sample[index], self.outcomes[index]) = (outcome.weighted.value, outcome);
        }
        let (outcomes, is_frozen) = (self.outcomes.iter(), self.settings.is_frozen);
        let raise = |output: usize, incident| self.outputs[output].raise(incident);
        let readings = outcomes.clone().map(|outcome| outcome.reading.as_ref());
        if self.is_watched {
            self.monitor.observe(readings, self.features.inputs(), is_frozen, raise);
        }
        if !is_frozen {
            self.features.train_shared(outcomes.map(|it| it.weighted), &mut self.observations);
        }
        self.inputs.record(input, self.features.inputs());
        self.check_units();
        self.sample[self.settings.outputs..].copy_from_slice(self.features.inputs());

        for output in self.outputs.iter_mut().filter(|output| output.has_begun()) {
            output.ensemble_mut().advance(&self.features, &self.sample);
        }
        self.features.push(&self.sample)?;
        self.history.push(&self.sample, self.outcomes.iter().map(|outcome| outcome.trace));
        if !is_frozen && self.searches.is_busy(self.features.steps()) {
            return self.search(false);
        }
        self.history.trim();
        Ok(())
    }

    /// As [`Searches::work`].
    pub(crate) fn search(&mut self, is_resuming: bool) -> Result<(), Error> {
        let mut ensembles: Vec<_> = self.outputs.iter_mut().map(Output::ensemble_mut).collect();
        self.searches.work(
            is_resuming,
            &self.settings,
            &mut self.features,
            &self.history,
            &mut ensembles,
        )?;
        self.outputs.iter_mut().for_each(Output::heed_new_seasons);
        Ok(())
    }
}

impl Predictor for Forecaster {
    fn inputs(&self) -> usize {
        self.settings.inputs
    }

    fn outputs(&self) -> usize {
        self.settings.outputs
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction)?;
        self.prepare(input)?;
        for (value, output) in prediction.iter_mut().zip(&self.outputs) {
            *value = output.report().prediction;
        }
        Ok(())
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.prepare(input)?;
        self.learn(input, observation)
    }

    fn step(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.predict(input, prediction)?;
        self.learn(input, observation)
    }

    fn has_prediction(&self, output: usize) -> bool {
        self.outputs.get(output).is_some_and(Output::has_begun) && !self.is_out_of_scale()
    }
}

impl std::fmt::Debug for Forecaster {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Forecaster");
        fields.field("settings", &self.settings).field("steps", &self.steps).finish_non_exhaustive()
    }
}
