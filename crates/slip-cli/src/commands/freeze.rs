//! `--freeze`.

use slip_forecast::Forecaster;
use slip_series::Model;

use super::prediction::{Job, Prediction};
use crate::args::Method;
use crate::error::{Error, Result};
use crate::model::Settings;
use crate::report::note;
use crate::runner::Runner;

pub fn check(settings: &Settings, has_state: bool) -> Result<()> {
    let refuse = |reason: &str| Err(Error::Usage(format!("--freeze {reason}")));
    if settings.method != Method::Auto {
        return refuse("needs --method auto: drop one or the other");
    }
    if !has_state {
        return refuse("needs a --state file that exists: first learn healthy rows without it");
    }
    Ok(())
}

pub fn set(model: &mut Model, freezes: bool) {
    let Some(forecaster) = model.get_mut::<Forecaster>() else { return };
    if freezes {
        // One that is too young learns on, and `note_unfrozen` says so.
        drop(forecaster.freeze());
    } else if forecaster.is_frozen() {
        note("the state was frozen, and without --freeze it learns again".into());
        forecaster.thaw();
    }
}

pub fn note_unfrozen(runner: &Runner<Prediction>) {
    let is_frozen = |job: &Job| job.model.forecaster().is_some_and(Forecaster::is_frozen);
    let unfrozen = runner.panel.series().filter(|(.., job)| !job.is_some_and(is_frozen));
    if let count @ 1.. = unfrozen.count() {
        note(format!("{count} series had too few rows in the state to be frozen, and learned on"));
    }
}
