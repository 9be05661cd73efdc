//! One pass of one model over a table, from and to a state file: the whole of `predict`, and the
//! learning that comes before a forecast.

use std::path::Path;
use std::time::{Duration, Instant};

use super::open_input;
use super::predict::{Job, Prediction, Written};
use crate::args::{LearnArgs, Method};
use crate::error::{Error, Result};
use crate::memory::{self, Budget};
use crate::model::{Factory, Settings};
use crate::output::{Output, Staged, check_distinct};
use crate::plot::Plot;
use crate::report::Progress;
use crate::runner::Runner;
use crate::state::{self, Manifest, StateFile};
use crate::table::{Purpose, Table};

/// The least time between two saves of the state during a run.
const SAVE_INTERVAL: Duration = Duration::from_secs(5);

/// Everything is open and checked, and no row has been learned.
pub struct Session<'a> {
    args: &'a LearnArgs,
    pub table: Table,
    pub output: Output,
    settings: Settings,
    state: Option<StateFile>,
    saved: Option<(Manifest, state::Reader)>,
    plot: Option<Plot>,
}

/// The rows have been learned, and no file has been replaced by the final result.
pub struct Ending {
    pub output: Output,
    pub plot: Option<Plot>,
    new_state: Option<Staged>,
    _state: Option<StateFile>,
}

impl<'a> Session<'a> {
    /// `also_read` is another input, which no result may overwrite.
    pub fn open(args: &'a LearnArgs, also_read: Option<(&str, Option<&Path>)>) -> Result<Self> {
        let input = &args.input;
        let read: Vec<_> = [("the input", input.path())].into_iter().chain(also_read).collect();
        let written = [
            ("--state", args.state.as_deref()),
            ("-o", input.output.path()),
            ("--plot", args.plot.as_deref()),
        ];
        check_distinct(&read, &written)?;
        let method = input.model.method.unwrap_or(Method::Auto);
        Settings::note_unused(&input.model, method);
        let mut settings = Settings::new(&input.model, method)?;
        if args.state.is_some() {
            settings.check_savable()?;
        }
        let plot =
            args.plot.as_deref().map(|path| Plot::create(path, input.level.get())).transpose()?;
        let source = open_input(input)?;
        let state = args.state.as_deref().map(StateFile::lock).transpose()?;
        let saved = args.state.as_deref().map(state::Reader::open).transpose()?.flatten();
        let manifest = saved.as_ref().map(|(manifest, _)| manifest);
        if state.is_some() || !source.is_file() {
            settings.fix_horizon(manifest.map(|manifest| &manifest.settings));
        }
        manifest
            .map_or(Ok(()), |manifest| manifest.check_settings(&settings, input.table.every))?;
        let output = Output::create(input.output.path())?;
        let purpose = Purpose {
            count: settings.needs_length(),
            continues: state.is_some(),
            precedent: manifest.map(|manifest| &manifest.precedent),
            inputs_only: false,
        };
        let table = Table::open(source, &input.table, purpose)?;
        manifest.map_or(Ok(()), |manifest| manifest.check_columns(&table.columns))?;
        Ok(Self { args, table, output, settings, state, saved, plot })
    }

    /// The work to do on each series. `ahead` is the length of the forecast that will follow.
    pub fn task(&mut self, written: Written, ahead: usize) -> Result<Prediction> {
        let factory = Factory::new(self.settings.clone(), &self.table)?;
        if self.state.is_some() {
            memory::check_saving(factory.model_bytes())?;
        }
        let traced = self.plot.as_ref().map(|_| (self.table.time_format(), ahead));
        Ok(Prediction::new(factory, &self.table.columns, self.args.input.level, written, traced))
    }

    /// Learns the table. If a signal ends that, the state is saved before the error is returned.
    pub fn learn<'t>(mut self, task: &'t Prediction) -> Result<(Runner<'t, Prediction>, Ending)> {
        let mut runner = Runner::new(task, &self.table, self.args.input.table.every)?;
        if let Some((manifest, reader)) = self.saved.take() {
            restore(&mut runner, task, manifest.series, reader)?;
        }
        let stage = |runner: &Runner<Prediction>, table: &Table| {
            let Some(state) = self.state.as_ref().filter(|_| runner.steps > 0) else {
                return Ok(None);
            };
            let manifest = Manifest {
                settings: self.settings.clone(),
                every: self.args.input.table.every,
                precedent: table.precedent(),
                series: runner.jobs().count(),
            };
            let series = (runner.jobs())
                .map(|(series, job)| (series.key.as_str(), &series.timeline, &job.learner));
            let mut file = state.stage()?;
            state::write(&mut file, &manifest, series)?;
            file.sync().map(|()| Some(file))
        };

        let (mut due, mut saved_steps) = (Instant::now() + SAVE_INTERVAL, 0);
        let progress = Progress::new(self.output.is_terminal() && task.writes_rows());
        let outcome = runner.run(&mut self.table, &mut self.output, &progress, |runner, table| {
            let started = Instant::now();
            if started >= due
                && runner.steps > saved_steps
                && let Some(file) = stage(runner, table)?
            {
                file.commit()?;
                // A large state is saved less often, so that saving stays a small part of the work.
                due = Instant::now() + SAVE_INTERVAL.max(20 * started.elapsed());
                saved_steps = runner.steps;
            }
            Ok(())
        });
        drop(progress);

        let interrupted = outcome == Err(Error::Interrupted);
        let new_state =
            if outcome.is_ok() || interrupted { stage(&runner, &self.table) } else { Ok(None) };
        let (error, new_state) = match (outcome, new_state) {
            (Ok(()), Ok(new_state)) => {
                return Ok((
                    runner,
                    Ending { output: self.output, plot: self.plot, new_state, _state: self.state },
                ));
            }
            (Err(error), Ok(new_state)) => (error, new_state),
            (_, Err(error)) => (error, None),
        };
        // Rows that a pipe has delivered or a state has learned would not be answered again.
        let live = interrupted && !self.table.is_file() && runner.steps > 0;
        if task.writes_rows() && (live || new_state.is_some() || saved_steps > 0) {
            self.output.salvage()?;
        }
        new_state.map_or(Ok(()), Staged::commit)?;
        if let Some(plot) = self.plot.filter(|_| live) {
            let jobs: Vec<_> =
                runner.jobs().map(|(series, job)| (series.key.as_str(), job)).collect();
            plot.draw(&task.panels(jobs))?.keep_aside()?;
        }
        Err(error)
    }
}

impl Ending {
    /// Replaces the files, the state last: if that fails, the run can be made again.
    pub fn commit<'j>(
        self,
        task: &Prediction,
        jobs: impl IntoIterator<Item = (&'j str, &'j Job)>,
    ) -> Result<()> {
        let plot = self.plot.map(|plot| plot.draw(&task.panels(jobs))).transpose()?;
        [self.output.close()?, plot, self.new_state]
            .into_iter()
            .flatten()
            .try_for_each(Staged::commit)
    }
}

fn restore(
    runner: &mut Runner<Prediction>,
    task: &Prediction,
    count: usize,
    mut reader: state::Reader,
) -> Result<()> {
    let budget = Budget::default();
    memory::check_series(count, count, task.factory.model_bytes())?;
    for index in 0..count {
        let _claim = budget.claim(task.factory.model_bytes(), count)?;
        let (key, timeline, learner) = reader.series(&task.factory)?;
        let job = task.job(&key, index, learner);
        runner.add(key, timeline, Some(job)).ok_or_else(|| reader.senseless())?;
    }
    reader.finish()
}
