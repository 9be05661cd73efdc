//! Experiments, scoreboards, benchmarks and release checks.

fn main() {}
