//! End-to-end tests of the built program.

mod aligned;
mod cases;
mod commands;
mod dialects;
mod exports;
mod formats;
#[cfg(unix)]
mod limits;
#[cfg(unix)]
mod manual;
mod outside;
#[cfg(unix)]
mod pipes;
mod results;
mod roles;
mod state;
mod steps;
mod support;
mod times;
