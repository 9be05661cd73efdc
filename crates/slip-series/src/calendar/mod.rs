//! The calendar of one series: the local clock that its seasons follow, and the occasions that move it.
//!
//! The forecaster knows no dates. So a [`journal`] keeps the values day by day, [`marks`] say what is
//! special about each day, and a [`fit`] finds what those do. The forecaster is told each step's
//! effect, and learns the series without it. Times are seconds on the local clock.

mod compare;
mod effects;
mod events;
mod fit;
mod holidays;
mod journal;
mod marks;
mod shared;
mod track;
mod turns;

pub use effects::Occasion;
use effects::{Effects, Today};
pub use events::{Events, MAX_EVENT_DAYS};
pub(crate) use events::{SEED, Schedule, hash};
use journal::Journal;
use serde::{Deserialize, Serialize};
pub(crate) use shared::{EventEvidence, SharedEvents};
use slip_forecast::Forecaster;
use slip_forecast::known::{self, Effect, Outlook};
use track::Track;
pub(crate) use turns::Turn;
use turns::Turns;

pub(crate) use crate::time::Moment;

pub(crate) const DAY: i64 = 86_400;
pub(crate) const WEEK: i64 = 7 * DAY;
/// The Gregorian calendar's mean year. A date's place in it is right to within a day.
pub(crate) const YEAR: i64 = 31_556_952;

/// The first fit comes after so many periods. Each later one waits for the journal to grow by one part
/// in so many, or by a lesser part if an event has passed that is still new; and for half a year at most.
const FIRST_FIT: usize = 14;
const GROWTH: [usize; 2] = [8, 64];
const LONGEST_WAIT: usize = 182;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Calendar {
    turns: Turns,
    track: Track,
    journal: Journal,
    /// One for each output.
    effects: Vec<Effects>,
    /// The periods since the last fit, and whether one had an event that is still new.
    waited: u32,
    has_news: bool,
    /// The first and the last day that the fit read, and a digest of their events.
    fitted: Option<([i64; 2], u64)>,
    /// The first time of all.
    begun: i64,
    /// For each output, the effects in the journal's open period; empty until they are wanted.
    #[serde(skip)]
    today: Vec<Today>,
}

impl Calendar {
    pub fn new(outputs: usize, first: Moment) -> Self {
        let (turns, track, waited, has_news, fitted, today) = Default::default();
        let (journal, effects) = (Journal::new(outputs), vec![Effects::default(); outputs]);
        Self { turns, track, journal, effects, waited, has_news, fitted, begun: first.local, today }
    }

    /// Whether it could be that of a series of so many outputs.
    pub fn is_sound(&self, outputs: usize) -> bool {
        let days = self.fitted.iter().flat_map(|it| it.0).map(|day| day.saturating_mul(DAY));
        self.effects.len() == outputs
            && self.effects.iter().all(Effects::is_sound)
            && self.journal.is_sound(outputs)
            && self.track.is_sound()
            && self.turns.is_sound()
            && days.chain([self.begun]).all(Moment::is_in_range)
    }

    /// The first and the latest time.
    pub fn extent(&self) -> [i64; 2] {
        [self.begun, self.turns.latest().map_or(self.begun, |it| it.local)]
    }

    /// The seconds in a step, if that is known.
    pub fn step(&self) -> Option<f64> {
        self.turns.latest().map(|it| f64::from(it.step)).filter(|&step| step > 0.0)
    }

    /// The steps in a day and in a week, timetable and all, and on average in a year.
    pub fn cycles(&self, forecaster: &Forecaster) -> Option<[f64; 3]> {
        let (step, last) = (self.step()?, forecaster.steps().checked_sub(1)?);
        let week = self.track.steps_in(WEEK, last).unwrap_or(WEEK as f64 / step);
        let day = self.track.steps_in(DAY, last).unwrap_or(DAY as f64 / step);
        Some([day, week, week * 365.25 / 7.0])
    }

    /// What a row at this moment is to the forecaster.
    #[inline]
    pub fn turn(&mut self, moment: Moment, forecaster: &Forecaster) -> Turn {
        self.turns.next(moment, forecaster)
    }

    /// Tells the forecaster what is special about its next step.
    #[inline]
    pub fn announce(&mut self, moment: Moment, schedule: &Schedule, forecaster: &mut Forecaster) {
        if self.journal.open(moment) {
            self.close_period(schedule, forecaster);
            self.today.clear();
        }
        self.track.push(forecaster.steps(), moment.local, known::stored(forecaster));
        if self.today.is_empty() {
            self.today.extend(effects_of(
                &self.effects,
                &self.journal,
                self.journal.open_period(),
                schedule,
            ));
        }
        for (output, today) in self.today.iter().enumerate().filter(|it| it.1.is_special()) {
            known::expect(forecaster, output, today.at(self.journal.slot(moment.local)));
        }
    }

    /// Takes the outputs of the step that was announced.
    #[inline]
    pub fn record(&mut self, values: &[f64]) {
        self.journal.push(values);
    }

    /// The shares of each family of marks in an output's latest effect.
    pub fn shares(&self, output: usize) -> [f64; 3] {
        self.today.get(output).map_or([0.0; 3], Today::shares)
    }

    pub fn occasions(&self, output: usize, schedule: &Schedule) -> Vec<Occasion> {
        self.effects.get(output).map_or(vec![], |effects| effects.occasions(schedule))
    }

    /// Whether nearly all its holidays have had no value, on weekdays that usually do.
    pub fn lacks_holidays(&self, schedule: &Schedule) -> bool {
        let journal = &self.journal;
        let has_value = |period: usize| journal.row(period, 0).iter().any(|it| !it.is_nan());
        let days = (7..journal.open_period()).filter(|_| journal.is_daily());
        let holidays =
            days.filter(|&it| schedule.is_holiday(journal.days(it).start) && has_value(it - 7));
        let (all, seen) =
            holidays.fold((0, 0), |(all, seen), it| (all + 1, seen + usize::from(has_value(it))));
        all >= 4 && 4 * seen < all
    }

    fn close_period(&mut self, schedule: &Schedule, forecaster: &Forecaster) {
        self.turns.review(&self.journal);
        let periods = self.journal.open_period();
        let last = marks::of(&self.journal, periods.saturating_sub(1), schedule);
        self.has_news |= self.effects.iter().any(|effects| effects.is_new(&last));
        self.waited = self.waited.saturating_add(1);
        let wait = match self.has_news {
            true => periods / GROWTH[1],
            false => (periods / GROWTH[0]).clamp(FIRST_FIT, LONGEST_WAIT),
        };
        if self.waited as usize >= wait && periods >= FIRST_FIT {
            self.refit(schedule, forecaster);
        }
    }

    fn refit(&mut self, schedule: &Schedule, forecaster: &Forecaster) {
        if forecaster.is_frozen() || forecaster.angle().is_some() {
            return;
        }
        let days = [0, self.journal.open_period()].map(|period| self.journal.days(period).start);
        (self.waited, self.has_news, self.fitted) = (0, false, Some((days, schedule.digest(days))));
        let marked = marks::Marked::new(&self.journal, schedule);
        for (output, effects) in self.effects.iter_mut().enumerate() {
            *effects = fit::effects(&self.journal, output, &marked);
        }
    }

    /// What is known of the steps at these moments, and the shares of the families in each effect.
    /// The forecaster has so many outputs, hidden ones too.
    pub fn outlook(
        &self,
        coming: &[Moment],
        schedule: &Schedule,
        forecaster: &Forecaster,
        outputs: usize,
    ) -> (Outlook, Vec<[f64; 3]>) {
        let (mut turns, mut track, now) =
            (self.turns.clone(), self.track.clone(), forecaster.steps());
        let (mut outlook, mut shares, mut steps) = (Outlook::default(), vec![], 0);
        let mut today = (usize::MAX, vec![]);
        for &moment in coming {
            let Turn { moment, skipped, is_held } = turns.next(moment, forecaster);
            steps += skipped;
            track.push(now + steps as u64, moment.local, usize::MAX);
            outlook.leads.push(steps + 1);
            steps += usize::from(!is_held);
            let period = self.journal.period(moment.local).unwrap_or(0);
            if period != today.0 {
                today = (period, effects_of(&self.effects, &self.journal, period, schedule));
            }
            let effects = today.1.iter().map(|it| it.at(self.journal.slot(moment.local)));
            outlook.effects.extend(effects.chain(std::iter::repeat(Effect::NONE)).take(outputs));
            shares.extend(today.1.iter().map(Today::shares));
        }
        let (stored, last) = (known::stored(forecaster) as u64, outlook.leads.last().copied());
        let step = coming.first().map_or(0, |it| it.step);
        outlook.phases = track.phases(now, [stored, last.unwrap_or(0) as u64], step);
        (outlook, shares)
    }

    /// The time of each stored step, and whether it is on the day of an event.
    pub fn stored(
        &self,
        schedule: &Schedule,
        forecaster: &Forecaster,
    ) -> impl Iterator<Item = (i64, bool)> {
        let (now, has_events) =
            (forecaster.steps(), self.journal.is_daily() && !schedule.is_empty());
        let times = (now.saturating_sub(known::stored(forecaster) as u64)..now)
            .map(|step| self.track.local(step));
        times.map(move |time| (time, has_events && !schedule.names(day_of(time)).is_empty()))
    }

    pub fn event_evidence(&self, output: usize, schedule: &Schedule) -> EventEvidence {
        EventEvidence::of(&self.journal, output, schedule)
    }

    /// Draws the `effects` at these moments toward those that series share, which are given by output.
    pub fn share(
        &self,
        effects: &mut [Effect],
        coming: &[Moment],
        schedule: &Schedule,
        shared: &[&SharedEvents],
    ) {
        let outputs = effects.len() / coming.len().max(1);
        for (output, shared) in shared.iter().enumerate().filter(|it| !it.1.is_empty()) {
            let own = self.event_evidence(output, schedule);
            for (effects, moment) in effects.chunks_mut(outputs.max(1)).zip(coming) {
                shared.adjust(&mut effects[output], &schedule.names(day_of(moment.local)), &own);
            }
        }
    }

    /// Takes another list of events, and fits again if it says something else of the past.
    pub fn catch_up(&mut self, schedule: &Schedule, forecaster: &Forecaster) {
        if self.fitted.is_some_and(|(days, digest)| schedule.digest(days) != digest) {
            self.refit(schedule, forecaster);
        }
        self.today.clear();
    }
}

fn day_of(local: i64) -> std::ops::Range<i64> {
    local.div_euclid(DAY)..local.div_euclid(DAY) + 1
}

fn effects_of(
    all: &[Effects],
    journal: &Journal,
    period: usize,
    schedule: &Schedule,
) -> Vec<Today> {
    let is_idle = schedule.is_empty() && all.iter().all(Effects::is_empty);
    let marks =
        if is_idle { marks::Marks::default() } else { marks::of(journal, period, schedule) };
    all.iter()
        .enumerate()
        .map(|(output, it)| it.today(journal, (period, output), &marks, schedule))
        .collect()
}
