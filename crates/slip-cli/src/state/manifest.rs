//! What a run must share with the one whose state it resumes.

use super::records;
use crate::args::InputArgs;
use crate::error::{Error, Result};
use crate::model::Settings;
use crate::table::{Columns, Precedent, same_name};
use crate::text::listed;
use slip_table::{DateOrder, Decimal, Every, TimeKind};

const DECIMALS: [(Decimal, &str); 2] = [(Decimal::Point, "point"), (Decimal::Comma, "comma")];
const TIME_KINDS: [(TimeKind, &str); 4] = [
    (TimeKind::Date, "date"),
    (TimeKind::Clock, "clock"),
    (TimeKind::Number, "number"),
    (TimeKind::Label, "label"),
];
const DATE_ORDERS: [(DateOrder, &str); 3] =
    [(DateOrder::Dmy, "dmy"), (DateOrder::Mdy, "mdy"), (DateOrder::Ymd, "ymd")];

fn word<T: PartialEq>(words: &[(T, &str)], value: Option<T>) -> Option<String> {
    words.iter().find(|pair| Some(&pair.0) == value.as_ref()).map(|pair| pair.1.into())
}

fn meaning<T: Copy>(
    words: &[(T, &str)],
    word: Option<String>,
) -> std::result::Result<Option<T>, String> {
    word.map(|word| words.iter().find(|pair| pair.1 == word).map(|pair| pair.0).ok_or(word))
        .transpose()
}

#[derive(Debug)]
pub struct Manifest {
    pub settings: Settings,
    pub every: Option<Every>,
    pub calendar: records::Calendar,
    pub past_inputs: usize,
    pub pools: bool,
    pub precedent: Precedent,
    pub series: usize,
}

impl Manifest {
    pub(super) fn save(&self) -> records::Run {
        let Precedent { columns, decimal, time_kind, date_order, .. } = self.precedent.clone();
        let Columns { time, keys, inputs, outputs, .. } = columns;
        records::Run {
            model: self.settings.flags(),
            every: self.every.map(|every| every.to_string()),
            calendar: self.calendar.clone(),
            past_inputs: self.past_inputs,
            pool: self.pools,
            columns: records::Columns { time, keys, inputs, outputs },
            dialect: records::Dialect {
                decimal: word(&DECIMALS, decimal),
                time_kind: word(&TIME_KINDS, time_kind),
                date_order: word(&DATE_ORDERS, date_order),
            },
            series: self.series as u64,
        }
    }

    /// The error names what is not understood.
    pub(super) fn load(run: records::Run) -> std::result::Result<Self, String> {
        let every = |text: String| text.parse().map_err(|_| format!("--every {text}"));
        let mut precedent = Precedent::default();
        let Columns { time, keys, inputs, outputs, .. } = &mut precedent.columns;
        records::Columns { time: *time, keys: *keys, inputs: *inputs, outputs: *outputs } =
            run.columns;
        precedent.decimal = meaning(&DECIMALS, run.dialect.decimal)?;
        precedent.time_kind = meaning(&TIME_KINDS, run.dialect.time_kind)?;
        precedent.date_order = meaning(&DATE_ORDERS, run.dialect.date_order)?;
        let (settings, every) =
            (Settings::from_flags(&run.model)?, run.every.map(every).transpose()?);
        let records::Run { calendar, past_inputs, pool: pools, series, .. } = run;
        let series = series as usize;
        Ok(Self { settings, every, calendar, past_inputs, pools, precedent, series })
    }

    /// Fills in the table's options that a run has left out.
    pub fn complete(&self, InputArgs { table: args, past_x, .. }: &mut InputArgs) {
        let columns = &self.precedent.columns;
        let (known, past) = self.inputs();
        for (given, saved) in [(&mut args.x, known), (past_x, past)] {
            if given.is_empty() {
                *given = saved.into();
            }
        }
        if args.by.is_empty() {
            args.by.clone_from(&columns.keys);
        }
        args.every = args.every.or(self.every);
    }

    /// Those that are known ahead, and the others.
    fn inputs(&self) -> (&[String], &[String]) {
        let inputs = &self.precedent.columns.inputs;
        inputs.split_at(inputs.len() - self.past_inputs)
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

    pub fn check_columns(&self, columns: &Columns, past_inputs: usize) -> Result<()> {
        let (saved, inputs) = (&self.precedent.columns, self.inputs());
        let (known, past) = columns.inputs.split_at(columns.inputs.len() - past_inputs);
        for (what, saved, found) in [
            ("the output columns (--y)", &saved.outputs[..], &columns.outputs[..]),
            ("the input columns (--x)", inputs.0, known),
            ("the past inputs (--past-x)", inputs.1, past),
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
