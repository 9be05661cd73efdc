//! Identification and smoothing, against plants whose truth is known.

#[cfg(feature = "toml")]
mod files;
mod findings;
mod plants;
mod random;
mod refusals;
mod smoothing;
mod support;
