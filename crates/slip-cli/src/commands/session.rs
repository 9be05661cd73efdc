//! One pass of one model over a table, from and to a state file: the whole of `predict`, and the
//! learning that comes before a forecast.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

use slip_series::{NoteKind, Request};
use slip_table::Every;

use super::ending::Ending;
use super::freeze;
use super::input::open_input;
use super::prediction::{Prediction, Written};
use crate::args::{LearnArgs, ModelArgs};
use crate::calendar::Calendar;
use crate::error::{Error, Result};
use crate::memory;
use crate::model::{Factory, Settings};
use crate::output::{Output, Staged, check_distinct};
use crate::plot::Plot;
use crate::report::Progress;
use crate::runner::{Runner, Task};
use crate::state::{self, Manifest, StateFile};
use crate::table::{Columns, Purpose, Table};

/// The least time between two saves of the state during a run.
const SAVE_INTERVAL: Duration = Duration::from_secs(5);

/// Everything is open and checked, and no row has been learned.
pub struct Session {
    /// With what a forecast takes from its state file.
    every: Option<Every>,
    calendar: Calendar,
    has_components: bool,
    pub table: Table,
    pub output: Output,
    settings: Settings,
    state: Option<StateFile>,
    saved: Option<(Manifest, state::Reader)>,
    freezes: bool,
    /// Whether forecasts are pooled, and whether the state file says otherwise.
    pub pools: bool,
    changes_pooling: bool,
    plot: Option<Plot>,
}

impl Session {
    pub fn to_predict(args: &LearnArgs) -> Result<Self> {
        Self::open(args, false, None)
    }

    /// `future` is the `--future` table, with no path for standard input. The options that are left
    /// out come from the state file, which is only read unless there are new rows or options.
    pub fn to_forecast(args: &LearnArgs, future: Option<Option<&Path>>) -> Result<Self> {
        Self::open(args, true, future)
    }

    fn open(args: &LearnArgs, forecasts: bool, future: Option<Option<&Path>>) -> Result<Self> {
        let input = &args.input;
        let future = future.map(|path| ("the --future file", path));
        let events = input.calendar.events.as_deref().map(|path| ("the --events file", Some(path)));
        let read: Vec<_> =
            [("the input", input.path())].into_iter().chain(future).chain(events).collect();
        let written = [
            ("--state", args.state.as_deref()),
            ("-o", input.output.path()),
            ("--plot", args.plot.as_deref()),
        ];
        check_distinct(&read, &written)?;
        let method = input.model.chosen_method();
        Settings::note_unused(&input.model, method);
        let mut settings = Settings::new(&input.model, method)?;
        if args.state.is_some() {
            settings.check_savable()?;
        }
        let plot =
            args.plot.as_deref().map(|path| Plot::create(path, input.level.get())).transpose()?;
        let path = args.state.as_deref();
        let source =
            open_input(input.file.as_deref(), !(forecasts && path.is_some_and(Path::exists)))?;
        let state = path.map(|path| StateFile::open(path, forecasts)).transpose()?;
        let saved = path.map(state::Reader::open).transpose()?.flatten();
        let manifest = saved.as_ref().map(|(manifest, _)| manifest);
        let mut completed = input.clone();
        if let Some(manifest) = manifest.filter(|_| forecasts) {
            manifest.complete(&mut completed);
            if input.model == ModelArgs::default() {
                settings = manifest.settings.clone();
            }
        }
        if state.is_some() || !source.is_file() {
            settings.fix_horizon(manifest.map(|manifest| &manifest.settings));
        }
        let every = completed.table.every;
        manifest.map_or(Ok(()), |manifest| manifest.check_settings(&settings, every))?;
        if args.freeze {
            freeze::check(&settings, manifest.is_some())?;
        }
        if let Some(path) = input.output.path().filter(|_| manifest.is_some() && !forecasts) {
            let holds = "the rows that were answered then, and those that the state file has learned are not written again";
            Staged::note_leftovers(path, holds);
        }
        let output = Output::for_table(input.output.path())?;
        let purpose = Purpose {
            // A file with keys is counted in any case.
            count: settings.needs_length() || source.is_file() && !completed.table.by.is_empty(),
            continues: state.is_some(),
            precedent: manifest.map(|manifest| &manifest.precedent),
            ..Purpose::default()
        };
        let table = Table::for_model(source, &completed, purpose)?;
        manifest
            .map_or(Ok(()), |manifest| manifest.check_columns(&table.columns, table.past_inputs))?;
        let calendar = Calendar::new(&completed, &table, every, manifest.map(|it| &it.calendar))?;
        let (freezes, has_components) = (args.freeze, args.components);
        let pools = manifest.is_some_and(|it| it.pools);
        Ok(Self {
            every,
            calendar,
            has_components,
            table,
            output,
            settings,
            state,
            saved,
            freezes,
            pools,
            changes_pooling: false,
            plot,
        })
    }

    /// Overrides what the state file says of pooling.
    pub fn set_pooling(&mut self, pools: bool) -> Result<()> {
        if pools && self.table.columns.keys.is_empty() {
            return Err(Error::Usage(
                "--pool needs several series: name their key with --by".into(),
            ));
        }
        if pools && !self.settings.can_pool() {
            return Err(Error::Usage(
                "--pool needs --method auto, and no --angle: drop one or the other".into(),
            ));
        }
        (self.changes_pooling, self.pools) = (pools != self.pools, pools);
        Ok(())
    }

    /// The work to do on each series. `ahead` is the length of the forecast that will follow.
    pub fn task(&mut self, written: Written, request: Request, ahead: usize) -> Result<Prediction> {
        let Columns { inputs, outputs, .. } = &self.table.columns;
        if self.state.is_some() {
            memory::check_saving(self.settings.model_bytes(inputs.len(), outputs.len()))?;
        }
        let mut factory = Factory::new(self.settings.clone(), &self.table, &self.calendar)?;
        if self.has_components {
            factory = factory.with_components(self.calendar.is_dated)?;
        }
        factory.check_forecast(ahead, &request)?;
        let traced = self.plot.as_ref().map(|_| (self.table.time_format(), ahead));
        let mut task = Prediction::new(factory, &self.table.columns, request, written, traced)?;
        task.is_saved = self.state.is_some();
        if task.is_saved && (self.freezes || !Runner::may_put_off(&task, &self.table)) {
            task.factory.check_all_fit(&self.table)?;
        }
        Ok(task)
    }

    /// Learns the table. If a signal ends that, the state is saved before the error is returned.
    pub fn learn<'t>(mut self, task: &'t Prediction) -> Result<(Runner<'t, Prediction>, Ending)> {
        let (every, clock) = (self.every, self.calendar.clock.clone());
        let mut runner = Runner::new(task, &self.table, clock, self.freezes)?;
        let resumed = self.saved.is_some();
        if let Some((manifest, reader)) = self.saved.take() {
            restore(&mut runner, manifest.series, reader, self.freezes)?;
        }
        let begin = |runner: &Runner<Prediction>, table: &Table| {
            let is_changed =
                runner.steps > 0 || (resumed && self.changes_pooling) || self.calendar.is_changed;
            let Some(state) = self.state.as_ref().filter(|_| is_changed) else { return Ok(None) };
            let (settings, precedent) = (self.settings.clone(), table.precedent());
            let (calendar, past_inputs) = (self.calendar.options.clone(), table.past_inputs);
            let (pools, series) = (self.pools, runner.panel.series().len());
            let manifest =
                Manifest { settings, every, calendar, past_inputs, pools, precedent, series };
            let mut file = state.stage()?;
            file.write(&state::head(&manifest)).map(|()| Some(file))
        };
        // A series that is put off still owes its answers, and a state must not run ahead of those.
        let stage = |runner: &Runner<Prediction>, table: &Table| {
            if task.writes_rows() && runner.has_put_off() {
                return Ok(None);
            }
            let Some(mut file) = begin(runner, table)? else { return Ok(None) };
            for number in 0..runner.panel.series().len() {
                let saved = runner.panel.read(number, |timeline, job| task.saved(timeline, job))?;
                file.write(&saved.unwrap_or_default())?;
            }
            file.sync().map(|()| Some(file))
        };

        let (mut due, mut saved_steps) = (Instant::now() + SAVE_INTERVAL, 0);
        let progress = Progress::new(self.output.is_terminal() && task.writes_rows());
        let save = |runner: &Runner<Prediction>, table: &Table, output: &mut Output| {
            let Some(state) = self.state.as_ref().filter(|_| runner.steps > saved_steps) else {
                return Ok(());
            };
            state.lock()?;
            let started = Instant::now();
            if started >= due && !(table.is_file() && runner.has_put_off()) {
                output.sync()?;
                let Some(file) = stage(runner, table)? else { return Ok(()) };
                file.commit_durably()?;
                // A large state is saved less often, so that saving stays a small part of the work.
                due = Instant::now() + SAVE_INTERVAL.max(20 * started.elapsed());
                saved_steps = runner.steps;
            }
            Ok(())
        };
        let outcome = runner.run(&mut self.table, &mut self.output, &progress, save);
        drop(progress);
        if outcome.is_ok() {
            self.calendar.note_stray_events(runner.panel.series().map(|(key, ..)| key));
        }
        if self.freezes {
            freeze::note_unfrozen(&runner);
        }

        let interrupted = outcome == Err(Error::Interrupted);
        let staged = match outcome {
            Ok(()) => begin(&runner, &self.table),
            Err(Error::Interrupted) => stage(&runner, &self.table),
            Err(_) => Ok(None),
        };
        let outcome = staged.as_ref().map_err(Error::clone).and(outcome);
        let answers_rows = resumed && task.writes_rows();
        let ending = Ending {
            output: self.output,
            plot: self.plot,
            new_state: staged.unwrap_or(None),
            nothing_new: answers_rows && runner.steps == 0,
            repeats_rows: answers_rows
                && runner.panel.notes().iter().any(|note| note.kind == NoteKind::AlreadyLearned),
            _lock: self.state,
        };
        let Err(error) = outcome else { return Ok((runner, ending)) };
        let live = interrupted && !self.table.is_file() && runner.steps > 0;
        let jobs = runner.panel.series().filter_map(|(.., job)| Some(&job?.outcome));
        ending.salvage(task, jobs, live, saved_steps > 0)?;
        Err(error)
    }
}

fn restore(
    runner: &mut Runner<Prediction>,
    count: usize,
    mut reader: state::Reader,
    freezes: bool,
) -> Result<()> {
    let (task, panel) = (runner.panel.task().task, &mut runner.panel);
    let (resident, mut waiting) = (count.min(panel.resident()), HashMap::new());
    panel.task().expect(0, resident, count)?;
    for number in 0..count {
        let (key, mut timeline, stored) = reader.series(number >= resident)?;
        if panel.contains(&key) {
            return Err(reader.senseless());
        }
        if let Some((format, latest)) = runner.format.zip(timeline.latest()) {
            timeline.shift(format.correction(timeline.label(), latest));
        }
        if number >= resident {
            panel.insert_put_off(&key, timeline, stored.steps);
            waiting.insert(number, stored);
            continue;
        }
        drop(panel.task().claim(task.job_bytes())?);
        let mut model = stored.load(&task.factory, &key)?;
        freeze::set(&mut model, freezes);
        panel.insert(&key, timeline, model.steps(), task.job(&key, number, model));
    }
    task.stored.get_or_init(|| waiting);
    reader.finish()
}
