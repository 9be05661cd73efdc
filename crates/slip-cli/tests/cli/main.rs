//! End-to-end tests of the built program.

mod alarms;
mod aligned;
mod backtests;
mod calendar;
mod cases;
mod commands;
mod dialects;
mod distributions;
mod documents;
mod exports;
mod formats;
#[cfg(unix)]
mod limits;
#[cfg(unix)]
mod manual;
mod options;
mod outside;
mod parquet;
#[cfg(unix)]
mod pipes;
mod plants;
#[cfg(unix)]
mod platform;
mod plots;
mod pooling;
mod reshaped;
mod results;
mod resuming;
mod roles;
mod seasons;
mod state;
mod steps;
mod support;
mod times;
mod typed;
mod workbooks;
