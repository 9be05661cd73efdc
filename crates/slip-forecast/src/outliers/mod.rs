//! How far a row is believed. No other module decides that.
//!
//! The [`Screen`] judges each observation as it comes, and [`FirstRows`] judges the first ones in
//! hindsight. [`Health`] bounds a row's influence on one regression, whose features may be the
//! outliers. All measure by a [`Variance`] that clips what it takes in.

mod first_rows;
mod influence;
mod screen;
mod variance;

pub(crate) use first_rows::{FirstRows, ROWS as FIRST_ROWS};
pub(crate) use influence::{Health, weight_in_history};
pub(crate) use screen::{Expectation, Screen, Status};
pub(crate) use variance::{CLIP, Variance};
