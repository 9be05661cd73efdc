//! An online forecaster that needs no tuning, with calibrated intervals and learned poles.
