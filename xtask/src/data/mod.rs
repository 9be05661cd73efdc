//! The outside data, whose formats docs/accuracy.md describes.

pub mod board;
pub mod competition;
pub mod dated;
pub mod incident;
mod json;
pub mod plant;
pub mod series;
