//! A model's steps on the calendar, and what it has learned of that.

use std::sync::Arc;

use slip_forecast::known::{self, Outlook};
use slip_forecast::{Forecaster, Level};

use super::{AnyPredictor, Model};
use crate::calendar::{Calendar, EventEvidence, Moment, SharedEvents, Turn};
use crate::time::{Instant, SECOND, to_civil};
use crate::{Error, Events, Occasion};

fn forecaster_in(predictor: &mut Box<dyn AnyPredictor>) -> Option<&mut Forecaster> {
    (&mut **predictor as &mut dyn std::any::Any).downcast_mut()
}

impl Model {
    /// Gives a forecaster the events of the series whose key has these cells. A
    /// [`Panel`](crate::Panel) gives each of its series those of its key. The list may be another than
    /// a saved model had: what it says of the past is then learned at once.
    #[must_use]
    pub fn with_events(mut self, events: Arc<Events>, key: &[&str]) -> Self {
        (self.schedule, self.events) = (events.of(key), Some(events));
        if let Some((calendar, forecaster)) =
            self.calendar.as_mut().zip(forecaster_in(&mut self.predictor))
        {
            calendar.catch_up(&self.schedule, forecaster);
        }
        self
    }

    /// A copy for the series of this key.
    pub(crate) fn for_key(&self, key: &str) -> Self {
        self.events
            .iter()
            .fold(self.clone(), |model, events| model.with_events(events.clone(), &[key]))
    }

    /// The days on which an output has been found to differ from the usual, the largest change first.
    pub fn occasions(&self, output: usize) -> Vec<Occasion> {
        self.calendar.as_ref().map_or(vec![], |it| it.occasions(output, &self.schedule))
    }

    /// Whether a controller seems to have set an input from the outputs of its own row. Forecasts then
    /// take the inputs to act from the next row on.
    pub fn seems_closed_loop(&self) -> bool {
        self.forecaster().is_some_and(known::seems_closed_loop)
    }

    /// The steps in a day, a week and a year, if its rows are dated.
    pub fn cycles(&self) -> Option<[f64; 3]> {
        self.calendar.as_ref()?.cycles(self.forecaster()?)
    }

    /// The seconds from one step to the next, if its rows are dated.
    pub fn step_seconds(&self) -> Option<f64> {
        self.calendar.as_ref()?.step()
    }

    /// Names a year that a table of holidays lacks, from its first row to so many steps after its last.
    /// Before a forecast, it also tells if the past holidays have had no rows. Either way, holidays are
    /// taken as ordinary days.
    pub fn lacking_holidays(&self, ahead: usize) -> Option<Error> {
        let calendar = self.calendar.as_ref()?;
        let year = self.cycles().map_or(f64::INFINITY, |cycles| cycles[2]);
        let ([first, last], more) = (calendar.extent(), ahead as f64 / year * 365.25 * 86_400.0);
        let year = |time: i64| to_civil(Instant::from(time) * SECOND).map_or(9999, |it| it.year());
        let lack =
            self.events.as_ref()?.lacks([year(first), year(last.saturating_add(more as i64))]);
        let are_absent = || ahead > 0 && calendar.lacks_holidays(&self.schedule);
        lack.or_else(|| are_absent().then_some(Error::HolidaysWithoutRows))
    }

    /// Takes a forecaster's row at a moment.
    #[inline]
    pub(super) fn take_dated(
        &mut self,
        moment: Moment,
        (input, observation): (&[f64], &[f64]),
        level: Option<Level>,
    ) -> Result<(), Error> {
        let outputs = self.outputs();
        let mut calendar =
            self.calendar.take().unwrap_or_else(|| Calendar::new(outputs, moment).into());
        let turn = self.forecaster().map(|forecaster| calendar.turn(moment, forecaster));
        self.calendar = Some(calendar);
        let Some(Turn { moment, skipped, is_held }) = turn else { return Ok(()) };
        if is_held {
            self.get_mut().into_iter().for_each(known::pass);
            return self.advance(input, None, level);
        }
        for back in (1..=skipped as i64).rev() {
            let (local, missing) =
                (moment.local - back * i64::from(moment.step), vec![f64::NAN; self.last.len()]);
            self.take_step(Moment { local, ..moment }, missing.split_at(input.len()), None)?;
        }
        self.take_step(moment, (input, observation), level)
    }

    #[inline]
    fn take_step(
        &mut self,
        moment: Moment,
        (input, observation): (&[f64], &[f64]),
        level: Option<Level>,
    ) -> Result<(), Error> {
        if let Some((calendar, forecaster)) =
            self.calendar.as_mut().zip(forecaster_in(&mut self.predictor))
        {
            calendar.announce(moment, &self.schedule, forecaster);
        }
        self.advance(input, Some(observation), level)?;
        self.calendar.iter_mut().for_each(|calendar| calendar.record(observation));
        Ok(())
    }

    /// As [`Calendar::stored`]; none if its rows are not dated.
    pub(crate) fn stored_times(&self) -> impl Iterator<Item = (i64, bool)> {
        let both = self.calendar.as_ref().zip(self.forecaster());
        both.into_iter()
            .flat_map(|(calendar, forecaster)| calendar.stored(&self.schedule, forecaster))
    }

    pub(crate) fn event_evidence(&self, output: usize) -> EventEvidence {
        self.calendar
            .as_ref()
            .map(|it| it.event_evidence(output, &self.schedule))
            .unwrap_or_default()
    }

    /// As [`Calendar::share`]. The effect of an event that the series has not had is all the events'.
    pub(crate) fn share_events(
        &self,
        (outlook, shares): &mut (Outlook, Vec<[f64; 3]>),
        coming: &[Moment],
        shared: &[&SharedEvents],
    ) {
        self.calendar
            .iter()
            .for_each(|it| it.share(&mut outlook.effects, coming, &self.schedule, shared));
        shares.iter_mut().filter(|it| **it == [0.0; 3]).for_each(|it| it[0] = 1.0);
    }

    /// What is known of the coming steps, which have these moments or none; and the shares of the
    /// components in each effect.
    pub(crate) fn outlook(
        &self,
        forecaster: &Forecaster,
        steps: usize,
        coming: &[Moment],
    ) -> (Outlook, Vec<[f64; 3]>) {
        match self.calendar.as_ref().filter(|_| coming.len() == steps) {
            Some(it) => {
                it.outlook(coming, &self.schedule, forecaster, self.outputs() + self.past_inputs)
            }
            None => (Outlook { leads: (1..=steps).collect(), ..Outlook::default() }, vec![]),
        }
    }
}
