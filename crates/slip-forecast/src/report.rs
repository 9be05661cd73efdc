//! What is said of one output's latest step.

use crate::archive::{Archive, Persist};
use crate::scale::Limits;
use crate::uncertainty::Alarm;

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
    pub alarm: Option<Alarm>,
}

impl Persist for Report {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("prediction", &mut self.prediction);
        archive.field("deviation", &mut self.deviation);
        self.limits.persist(archive);
        archive.field("surprise", &mut self.surprise);
        archive.field("outlier", &mut self.is_outlier);
        let mut word = self.alarm.map(|alarm| alarm.to_string()).unwrap_or_default();
        archive.field("alarm", &mut word);
        let all = [Alarm::Spike, Alarm::Shift, Alarm::Noise, Alarm::Stuck];
        self.alarm = all.into_iter().find(|alarm| alarm.to_string() == word);
    }
}
