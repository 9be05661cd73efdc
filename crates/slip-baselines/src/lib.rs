//! Predictors to compare SLIP with: wave and truncated filtering, EM, Kalman and the last value.
