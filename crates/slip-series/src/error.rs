//! Why a call was refused.

/// Why a call was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is no step in time.
    #[error(
        "give a positive span such as 500ms, 10s, 15min, 1h, 1d, 1w, 3mo or 1y, the word weekday, \
         or a plain number for a column of numbers"
    )]
    NotAStep,
    /// The step is a plain number, and the times are not.
    #[error("the time column holds dates or times: give a unit, such as 15min or 1d")]
    StepWithoutUnit,
    /// The step is spelled as other tools spell months, and the rows lie months apart.
    #[error(
        "the rows lie months apart, and the step {count}m is in minutes, as {count}ms is in \
         milliseconds: write {count}mo for months"
    )]
    MonthsMeant {
        /// The number before the unit.
        count: u32,
    },
    /// The text is no stretch of time.
    #[error(
        "give FROM..TO with the earlier end first, such as 2020-03-15..2020-06-21, 2020-03..2020-06 or, \
         for a column of numbers, 100..250"
    )]
    NotAStretch,
    /// The stretch is of dates and the times are not, or the other way round.
    #[error(
        "the stretch {0} is not in the terms of the time column: give dates for dates, and numbers for numbers"
    )]
    OtherKindOfTime(String),
    /// No zone has this name.
    #[error("no time zone is named {0:?}: give a name such as Europe/Berlin or America/New_York")]
    UnknownZone(String),
    /// An event ends before it starts.
    #[error("the event ends on {last}, before it starts on {first}: exchange the two")]
    EndsBeforeStart {
        /// Its first day.
        first: jiff::civil::Date,
        /// Its last.
        last: jiff::civil::Date,
    },
    /// There is no table of holidays with this code.
    #[error("there are no holidays for {code:?}: {}", match &regions[..] {
        [] => "give a country's code of two letters, such as US, or a region's, such as AU-VIC".into(),
        regions => format!("give the country alone, or one of {}", regions.join(", ")),
    })]
    UnknownPlace {
        /// As it was given.
        code: String,
        /// The codes of its country's regions.
        regions: Vec<String>,
    },
    /// A table of holidays does not reach this year.
    #[error(
        "the holidays of {code} are known from {} to {}, and not in {year}: list those of other years as events",
        years.start(), years.end()
    )]
    YearWithoutHolidays {
        /// The table's.
        code: String,
        /// The first that it lacks.
        year: i16,
        /// Those that it has.
        years: std::ops::RangeInclusive<i16>,
    },
    /// The past holidays have had no values to learn from.
    #[error(
        "the past holidays have no rows, so the coming ones are forecast as ordinary days: if they were \
         zeros, add their rows or take absent rows as zero"
    )]
    HolidaysWithoutRows,
    /// A pool was given to a model that cannot use one.
    #[error("only a forecaster of no angles can learn from other series: leave out the pool")]
    CannotPool,
    /// The row has this fault, and was not taken. The rows before it were.
    #[error("line {line}: {cause}")]
    Row {
        /// The row's line.
        line: u64,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// The time lies so far on that it, or the step, is likely wrong.
    #[error(
        "the time is {steps} steps after the one before it, past the limit of {limit}: correct the \
         time, or the step"
    )]
    GapTooLong {
        /// The steps from the time before.
        steps: i128,
        /// The most that are filled.
        limit: u64,
    },
    /// A predictor that was run on its own predictions left the range of numbers.
    #[error("the forecast diverges at step {step}: ask for fewer steps, or use the forecaster")]
    Diverges {
        /// Counted from 1.
        step: usize,
    },
    /// The predictor gives means alone.
    #[error("this predictor has no quantiles, chances or samples: use the forecaster")]
    NoDistribution,
    /// The predictor has no saved form.
    #[error("this predictor cannot be saved: use a Forecaster or a Slip")]
    CannotSave,
    /// The predictor refused a value, a size or a saved state.
    #[cfg(feature = "models")]
    #[error(transparent)]
    Model(#[from] slip::Error),
}
