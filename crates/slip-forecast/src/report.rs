//! What is said of one output's latest step.

use crate::archive::{Archive, Persist};
use crate::scale::Limits;
use crate::uncertainty::{Alarm, Incident};

/// What the user can ask about the latest step, in the user's units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Report {
    pub prediction: f64,
    /// The standard deviation of its error, once there is one to go by.
    pub deviation: Option<f64>,
    pub limits: Limits,
    /// Whether every value before it was a whole number.
    pub is_whole: bool,
    pub surprise: Option<f64>,
    pub is_outlier: bool,
    pub incident: Option<Incident>,
}

impl Persist for Report {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("prediction", &mut self.prediction);
        archive.field("deviation", &mut self.deviation);
        self.limits.persist(archive);
        archive.field("surprise", &mut self.surprise);
        archive.field("outlier", &mut self.is_outlier);
        let (mut word, mut age, mut size) =
            self.incident.map(|it| (it.alarm.to_string(), it.age, it.size)).unwrap_or_default();
        archive.field("alarm", &mut word);
        if !word.is_empty() {
            archive.field("age", &mut age);
            archive.field("size", &mut size);
        }
        let alarm = Alarm::ALL.into_iter().find(|alarm| alarm.to_string() == word);
        self.incident = alarm.map(|alarm| Incident { alarm, age, size });
    }
}
