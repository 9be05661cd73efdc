//! Online prediction of an unknown linear dynamical system with long memory (the SLIP algorithm).
