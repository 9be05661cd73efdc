//! End-to-end tests of the built program.

mod cases;
mod commands;
mod dialects;
#[cfg(unix)]
mod limits;
#[cfg(unix)]
mod manual;
mod outside;
#[cfg(unix)]
mod pipes;
mod results;
mod state;
mod support;
mod times;
