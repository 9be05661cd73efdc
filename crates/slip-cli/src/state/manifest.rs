//! What a run must share with the one whose state it resumes.

use super::{convert, records};
use crate::args::TableArgs;
use crate::error::{Error, Result};
use crate::model::Settings;
use crate::table::{Columns, Precedent, same_name};
use crate::text::listed;
use crate::time::Every;

#[derive(Debug)]
pub struct Manifest {
    pub settings: Settings,
    pub every: Option<Every>,
    pub precedent: Precedent,
    pub series: usize,
}

impl Manifest {
    pub(super) fn save(&self) -> records::Run {
        let (columns, dialect) = convert::save_precedent(&self.precedent);
        let (model, every) = (self.settings.flags(), self.every.map(|every| every.to_string()));
        records::Run { model, every, columns, dialect, series: self.series as u64 }
    }

    /// The error names what is not understood.
    pub(super) fn load(run: records::Run) -> std::result::Result<Self, String> {
        let every = |text: String| text.parse().map_err(|_| format!("--every {text}"));
        Ok(Self {
            settings: Settings::from_flags(&run.model)?,
            every: run.every.map(every).transpose()?,
            precedent: convert::load_precedent(run.columns, run.dialect),
            series: run.series as usize,
        })
    }

    /// Fills in the table's options that a run has left out.
    pub fn complete(&self, args: &mut TableArgs) {
        let columns = &self.precedent.columns;
        if args.x.is_empty() {
            args.x.clone_from(&columns.inputs);
        }
        if args.by.is_empty() {
            args.by.clone_from(&columns.keys);
        }
        args.every = args.every.or(self.every);
    }

    pub fn check_settings(&self, settings: &Settings, every: Option<Every>) -> Result<()> {
        if self.settings != *settings {
            return Err(mismatch(
                "the settings",
                &self.settings.to_string(),
                &settings.to_string(),
            ));
        }
        let spelled = |every: Option<Every>| every.map_or("none".into(), |every| every.to_string());
        if self.every == every {
            Ok(())
        } else {
            Err(mismatch("--every", &spelled(self.every), &spelled(every)))
        }
    }

    pub fn check_columns(&self, columns: &Columns) -> Result<()> {
        let saved = &self.precedent.columns;
        for (what, saved, found) in [
            ("the output columns (--y)", &saved.outputs[..], &columns.outputs[..]),
            ("the input columns (--x)", &saved.inputs, &columns.inputs),
            ("the time column (--time)", &saved.time, &columns.time),
            ("the key column (--by)", &saved.keys, &columns.keys),
        ] {
            if saved.len() != found.len() || !saved.iter().zip(found).all(|(a, b)| same_name(a, b))
            {
                return Err(mismatch(what, &listed(saved), &listed(found)));
            }
        }
        Ok(())
    }
}

fn mismatch(what: &str, saved: &str, found: &str) -> Error {
    Error::Usage(format!(
        "the state file was saved with {what} {saved}, and this run has {found}: run as before, or use another state file"
    ))
}
