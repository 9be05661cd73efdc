//! The reader's errors, each with the flag that mends it.

use slip_table::{ErrorKind, Role};

use crate::error::Error;
use crate::limits::KEYS;

const WRONG_KEYS: &str = "is --by the right column? If so, split the table";

pub fn too_many_keys(line: u64) -> Error {
    Error::at_line(line, format!("more than the limit of {KEYS} keys: {WRONG_KEYS}"))
}

pub fn flag(role: Role) -> &'static str {
    match role {
        Role::Time => "--time",
        Role::Key => "--by",
        Role::Input => "--x",
        _ => "--y",
    }
}

impl From<slip_table::Error> for Error {
    fn from(error: slip_table::Error) -> Self {
        use ErrorKind::*;
        let mend = match error.kind() {
            Interrupted => return Self::Interrupted,
            Options => return Self::usage(error),
            Column(role) => return Self::Usage(format!("{}: {error}", flag(role))),
            RowWidth => {
                return Self::Data(format!("{error}; if the delimiter is wrong, pass --delimiter"));
            }
            AmbiguousNumber(mark) => &format!(
                "pass --decimal {} if it is a fraction, or --decimal {} if the mark groups thousands",
                mark.mark(),
                mark.other().mark()
            ),
            NoTable => {
                "if the table starts later, pass --skip; if its cells are parted by an unusual character, pass --delimiter"
            }
            ShortHeader => {
                "if this line is a title, pass --no-header; if numbers hold the delimiter, as decimal commas do, they need quotes or another --delimiter"
            }
            Prose => "remove it, or if the table starts below it, pass --skip",
            Encoding => "correct it, or pass the right --encoding",
            TooManyKeys => WRONG_KEYS,
            TooManyChannels => "choose some with --y",
            NoOutputs => "name one with --y, or if the table was split wrongly, pass --delimiter",
            SecondTable => {
                "split the file, or to read that one, pass --skip with the lines above it"
            }
            NotANumber => {
                "if it stands for a missing value, name it with --missing; to leave the column out, choose others with --y"
            }
            OutOfRange => "correct it, or name it with --missing",
            DecimalMark => "correct it, or set the mark with --decimal",
            AmbiguousDate => "pass --date-order dmy, mdy or ymd",
            DateOrder => "correct it, or pass --date-order",
            NotATime => "correct it, or choose another column with --time",
            _ => return Self::Data(error.to_string()),
        };
        Self::Data(format!("{error}: {mend}"))
    }
}
