//! Alarms: one for each incident, named for what happened.
//!
//! Two kinds of test watch each output. A [`gauge`] holds a statistic within limits, and sees what is
//! large. A [`bet`] gathers evidence row by row, and sees what is small but lasts. Both are learned
//! from the stream's own errors, and [`rules`] gives each its share of the false alarms.

mod alarm;
mod bet;
mod bets;
mod bursts;
mod gauge;
mod mean;
mod onset;
mod relation;
mod rules;
mod tail;
mod watch;

pub use alarm::{Alarm, Incident};
use bets::Driver;
use mean::MEMORY;
use relation::Relation;
use rules::Rules;
pub(crate) use watch::Reading;
use watch::Watch;

use crate::archive::{Archive, Persist};
use crate::history::History;
use crate::settings::Settings;

/// Watches a stream's outputs.
#[derive(Clone, Debug)]
pub(crate) struct Monitor {
    rules: Rules,
    watches: Vec<Watch>,
    /// For each input: its last value, and the sum of its last two, since it may act a step late.
    last_inputs: Vec<f64>,
    drivers: Vec<Driver>,
    relation: Option<Box<Relation>>,
}

impl Monitor {
    pub fn new(settings: &Settings) -> Self {
        let Settings { inputs, outputs, .. } = *settings;
        Self {
            rules: Rules::new(settings),
            watches: vec![Watch::new(inputs); outputs],
            last_inputs: vec![0.0; inputs],
            drivers: vec![Driver::default(); inputs],
            relation: (outputs > 1).then(|| Box::new(Relation::new(outputs))),
        }
    }

    /// Takes the next step, with a reading for each output that has one, and calls `raise` with each
    /// output that has an alarm. Even if it is frozen, it learns until it has limits to go by.
    #[inline]
    pub fn observe<'a>(
        &mut self,
        readings: impl Iterator<Item = Option<&'a Reading>>,
        inputs: &[f64],
        is_frozen: bool,
        mut raise: impl FnMut(usize, Incident),
    ) {
        let (rules, mut is_young) = (&mut self.rules, false);
        rules.step += 1.0;
        for ((driver, last), &input) in
            self.drivers.iter_mut().zip(&mut self.last_inputs).zip(inputs)
        {
            driver.push(input + std::mem::replace(last, input));
        }
        for (output, (watch, reading)) in self.watches.iter_mut().zip(readings).enumerate() {
            is_young |= watch.rows() < MEMORY;
            (rules.learns, watch.latest) = (!is_frozen || watch.rows() < MEMORY, None);
            let incident = reading.and_then(|reading| watch.observe(reading, &self.drivers, rules));
            incident.into_iter().for_each(|incident| raise(output, incident));
        }
        rules.learns = !is_frozen || is_young;
        let relation = self.relation.as_mut().filter(|_| keeps!("alarms: relation"));
        if let Some((output, incident)) = relation.and_then(|it| it.observe(&self.watches, rules)) {
            self.watches[output].disturb(rules.step);
            raise(output, incident);
        }
    }

    /// Learns its limits from the stored rows and their errors. `ticks` has each output's least move.
    pub fn relearn(&mut self, history: &History, ticks: &[f64]) {
        for row in history.rows() {
            let reading = |(output, &tick)| {
                let (value, error) = (row.as_observed(output), row.error(output));
                let reading =
                    Reading { value, error, steady_error: error, tick, ..Reading::default() };
                (!error.is_nan()).then_some(reading)
            };
            let readings = Vec::from_iter(ticks.iter().enumerate().map(reading));
            self.observe(
                readings.iter().map(Option::as_ref),
                &row.sample[ticks.len()..],
                false,
                |_, _| (),
            );
        }
    }
}

impl Persist for Monitor {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("step", &mut self.rules.step);
        archive.each("watches", &mut self.watches, Watch::persist);
        archive.field("last inputs", &mut self.last_inputs[..]);
        archive.each("drivers", &mut self.drivers, Driver::persist);
        self.relation.iter_mut().for_each(|relation| archive.part("relation", &mut **relation));
    }
}
