//! Spectral filters of the Hankel moment matrix for any horizon, applied to streams in constant time.
