//! Puts a run's files in place. The state goes last, and only when the rows that it has learned are
//! on the disk: if anything fails before that, the run can be made again.

use super::prediction::{Outcome, Prediction};
use crate::error::Result;
use crate::output::{Output, Staged};
use crate::plot::Plot;
use crate::report::note;
use crate::runner::Task;
use crate::state::StateFile;

/// The rows have been learned, and no file has been replaced by the final result.
pub struct Ending {
    pub output: Output,
    pub plot: Option<Plot>,
    /// After a run with no error, its series are still to be added.
    pub new_state: Option<Staged>,
    /// The run resumed and had no row to answer.
    pub nothing_new: bool,
    /// The table had rows that an earlier run answered, and this one did not.
    pub repeats_rows: bool,
    pub _lock: Option<StateFile>,
}

impl Ending {
    pub fn files(&mut self) -> (&mut Output, Option<&mut Staged>) {
        (&mut self.output, self.new_state.as_mut())
    }

    pub fn commit<'j>(
        mut self,
        task: &Prediction,
        jobs: impl IntoIterator<Item = &'j Outcome>,
    ) -> Result<()> {
        let plot = self.plot.filter(|plot| !(self.nothing_new && plot.replaces()));
        let plot = plot.map(|plot| plot.draw(&task.panels(jobs))).transpose()?;
        if self.new_state.is_some() && self.output.file().is_none() {
            self.output.sync()?;
        }
        let mut results = self.output.close()?;
        if results.take_if(|file| self.nothing_new && file.replaces()).is_some() {
            note("there are no new rows, so the file of -o is left as it was".into());
        }
        if let Some(file) = results.as_ref().filter(|file| self.repeats_rows && file.replaces()) {
            file.keep_previous()?;
        }
        let commit = if self.new_state.is_some() { Staged::commit_durably } else { Staged::commit };
        [results, plot, self.new_state].into_iter().flatten().try_for_each(commit)
    }

    /// For a run that ends early. Rows that a `live` pipe has delivered, or that a state has learned,
    /// would not be answered again, and are kept.
    pub fn salvage<'j>(
        mut self,
        task: &Prediction,
        jobs: impl IntoIterator<Item = &'j Outcome>,
        live: bool,
        has_saved: bool,
    ) -> Result<()> {
        if task.writes_rows() && (live || has_saved || self.new_state.is_some()) {
            self.output.sync()?;
            self.output.close()?.map_or(Ok(()), Staged::keep_aside)?;
        }
        self.new_state.map_or(Ok(()), Staged::commit_durably)?;
        match self.plot {
            Some(plot) if live => plot.draw(&task.panels(jobs))?.keep_aside(),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use crate::args::Cli;
    use crate::output::JOURNAL;

    #[test]
    fn the_state_never_runs_ahead_of_the_output_on_disk() {
        let folder = tempfile::tempdir().unwrap();
        let [table, out, state] = ["in", "out", "state"].map(|name| folder.path().join(name));
        std::fs::write(&table, "y\n1\n2\n").unwrap();
        let [table, out, state] = [&table, &out, &state].map(|path| path.to_str().unwrap());
        let cli = Cli::parse_from(["slip", "predict", table, "-o", out, "--state", state]);
        crate::commands::run(cli.command).unwrap();
        let journal = JOURNAL.take().join(", ");
        let order = "bytes out, rename out, name out, bytes state, rename state, name state";
        assert!(journal.ends_with(order), "{journal}");
    }
}
