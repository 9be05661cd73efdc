#![doc = include_str!("../README.md")]

mod cell;
mod column;
mod dialect;
mod error;
#[cfg(any(feature = "parquet", feature = "workbooks"))]
mod export;
mod format;
pub mod limits;
mod note;
mod options;
mod record;
mod reshape;
mod rows;
mod spacing;
mod table;

pub use cell::{COLUMN_BREAK, DateOrder, Decimal, Instant, TimeFormat, TimeKind};
pub use error::{Error, ErrorKind, Role};
#[cfg(any(feature = "parquet", feature = "workbooks"))]
pub use export::{Cell, Export};
pub use note::{Note, NoteKind};
pub use options::{Columns, Options, Precedent, same_name};
pub use record::{Encoding, Poll, Source};
pub use spacing::{Every, Grid};
pub use table::{Batch, Row, Table};
