//! The slip program: predictions, forecasts and intervals for CSV files and live pipes.

fn main() {}
