//! Why a run ends early, and the exit status of each reason.

use std::fmt::Display;
use std::io;

use crate::text::shown;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The call is wrong. Exit status 2.
    #[error("{0}")]
    Usage(String),
    /// The data, or a file, is bad. Exit status 1.
    #[error("{0}")]
    Data(String),
    /// Whoever read the results has stopped, which is not worth a message.
    #[error("the output was closed")]
    ClosedPipe,
    #[error("interrupted")]
    Interrupted,
}

impl From<slip_series::Error> for Error {
    fn from(error: slip_series::Error) -> Self {
        use slip_series::Error::{Diverges, GapTooLong, MonthsMeant, Row};
        match &error {
            MonthsMeant { .. } => Self::Usage(format!("--every: {error}")),
            Row { cause, .. } if matches!(**cause, GapTooLong { .. }) => {
                Self::Data(format!("{error} of --every"))
            }
            Diverges { .. } => Self::Data(format!("{error} (--method auto)")),
            _ => Self::Data(error.to_string()),
        }
    }
}

impl From<lds_identify::Error> for Error {
    fn from(error: lds_identify::Error) -> Self {
        use lds_identify::Error::{Setting, TooLarge};
        let kind = if matches!(error, Setting { .. } | TooLarge { .. }) {
            Self::Usage
        } else {
            Self::Data
        };
        kind(error.to_string())
    }
}

impl Error {
    pub fn at_line(line: u64, problem: impl Display) -> Self {
        Self::Data(format!("line {line}: {problem}"))
    }

    /// An operating-system error, as in "cannot read data.csv: ...".
    pub fn io(action: &str, target: impl Display, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Data(format!("cannot {action} {}: {error}", shown(&target.to_string()))),
        }
    }

    /// A library's refusal of settings that came from the command line.
    pub fn usage(error: impl Display) -> Self {
        Self::Usage(error.to_string())
    }
}
