//! Checks against literal implementations, closed forms and known systems.

mod contract;
mod em;
mod regressions;
mod support;
