//! `slip filters`.

use hankel_spectral::Filters;

use crate::args::FiltersArgs;
use crate::error::{Error, Result};
use crate::limits::GENERATED_ROWS;
use crate::output::{Output, csv};
use crate::report::Progress;

pub fn run(args: &FiltersArgs) -> Result<()> {
    let horizon = args.horizon;
    if let Some(entry) = args.at.iter().find(|&&entry| entry > horizon) {
        return Err(Error::Usage(format!(
            "--at {entry} is past the horizon: give entries from 1 to {horizon}"
        )));
    }
    if args.at.is_empty() && !args.eigenvalues && horizon > GENERATED_ROWS {
        return Err(Error::Usage(format!(
            "{horizon} rows are more than the limit of {GENERATED_ROWS}: choose some with --at, or pass --eigenvalues"
        )));
    }
    let filters = Filters::new(horizon, args.filters as usize).map_err(Error::usage)?;
    let mut output = Output::for_table(args.output.path())?;
    if args.eigenvalues {
        csv::header(&mut output.buffer, &["j".into(), "sigma".into()]);
        for (number, &eigenvalue) in (1..).zip(filters.eigenvalues()) {
            csv::count(&mut output.buffer, number);
            csv::number(&mut output.buffer, eigenvalue);
            output.end_row()?;
        }
        return output.finish();
    }
    let names: Vec<_> =
        std::iter::once("i".into()).chain(csv::numbered("phi", filters.count())).collect();
    csv::header(&mut output.buffer, &names);
    let progress = Progress::new(output.is_terminal() || !args.at.is_empty());
    let every_entry = 1..=if args.at.is_empty() { horizon } else { 0 };
    for entry in args.at.iter().copied().chain(every_entry) {
        csv::count(&mut output.buffer, entry);
        for filter in 0..filters.count() {
            // Adding zero turns -0 into 0.
            csv::number(
                &mut output.buffer,
                filters.value(filter, entry - 1).map_err(Error::usage)? + 0.0,
            );
        }
        output.end_row()?;
        progress.set(entry as f64 / horizon as f64);
    }
    output.finish()
}
