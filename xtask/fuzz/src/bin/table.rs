//! Any bytes are a table or an error. The last byte chooses the options.

#![no_main]

use std::io::{Seek, Write};

use slip_table::{Batch, Grid, Options, Poll, Source, Table};

fn read(bytes: &[u8], choice: u8) -> Result<(), slip_table::Error> {
    let mut file = tempfile::tempfile().expect("there is room for a file");
    file.write_all(bytes).and_then(|()| file.rewind()).expect("there is room for a file");
    let (mut options, is) = (Options::default(), |bit: u8| choice >> bit & 1 == 1);
    options.keys.extend(is(0).then(|| "1".into()));
    options.outputs.extend(is(1).then(|| "2".into()));
    options.time = (is(2) && is(5)).then(|| "1,2,3".into());
    (options.needs_times, options.continues) = (is(4), is(6) && is(2));
    let mut table = Table::open(Source::from_file(file, "input")?, &options, drop)?;
    let mut batch = Batch::default();
    while table.fill(&mut batch)? != Poll::End {}
    let rows = Vec::from_iter((0..batch.len()).map(|index| batch.row(index)));
    if let Some((format, last)) = table.time_format().zip(rows.last()) {
        let times = Vec::from_iter(rows.iter().filter_map(|row| row.time));
        if times.is_sorted_by(|a, b| a < b) {
            drop(Grid::new(format, None, &times, last.time_text).and_then(|grid| grid.after(1)));
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    drop(read(bytes, bytes.last().map_or(0, |last| last ^ b'\n')));
});
