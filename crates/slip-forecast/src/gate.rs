//! Tells a wild value from a real change, one step late.

/// A value is wild beyond this many deviations from every prediction and from the last value,
const DEVIATIONS: f64 = 10.0;
/// and beyond this many times the largest recent miss, so that heavy tails are taken as they come.
const PEAK_RATIO: f64 = 3.0;
/// The largest miss is half forgotten after 700 steps.
const PEAK_DECAY: f64 = 0.999;
/// A step of this many deviations that is undone at once was a spike, even if it was let through.
const LEAP_DEVIATIONS: f64 = 30.0;
/// After so many wild values in a row the next is believed, whatever it is.
const LONGEST_BURST: u64 = 3;

/// Spikes that may be part of the signal are taken as such from the fourth in about 2,000 steps.
const RECURRENCES: f64 = 3.0;
const RECURRENCE_DECAY: f64 = 0.9995;

/// An observation to be judged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub value: f64,
    /// The value less the prediction, and less the last value.
    pub error: f64,
    pub step: f64,
    /// Its distance from the nearest of the last value, the prediction and the ladders' own.
    pub miss: f64,
    /// Whether a spike like this, if it recurs, could be signal.
    pub may_recur: bool,
    /// The usual size of a miss, and the factor by which this one may fairly be larger.
    pub deviation: f64,
    pub allowance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ruling {
    Ordinary,
    /// A spike that has come often enough to be signal, and is learned in full.
    Recurring,
    /// Set aside: the prediction stands in for it.
    Wild,
    /// It bears out the value set aside a step ago, which is given back.
    Shift {
        previous: f64,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Gate {
    pub peak: f64,
    /// A fading count of the spikes that could be signal.
    pub recurrences: f64,
    /// The latest step, if it was accepted and very large.
    pub leap: f64,
    /// The number of wild values in a row, the latest of them, and its error.
    pub burst: u64,
    pub suspect: f64,
    pub suspect_error: f64,
}

impl Gate {
    /// Notes a miss that is taken as real.
    pub fn admit(&mut self, miss: f64) {
        self.peak = self.peak.max(miss.abs());
    }

    #[inline]
    pub fn judge(&mut self, case: Case) -> Ruling {
        let Case { value, error, step, miss, may_recur, deviation, allowance } = case;
        // The floors keep a long flat stretch from making these subnormal.
        self.peak = (self.peak * PEAK_DECAY).max(1e-100);
        self.recurrences = (self.recurrences * RECURRENCE_DECAY).max(1e-100);
        let (leap, burst) = (std::mem::take(&mut self.leap), std::mem::take(&mut self.burst));
        if (leap + step).abs() < leap.abs() / 2.0 {
            // That spike must not excuse the next one.
            self.peak = self.peak.min(LEAP_DEVIATIONS * deviation);
            return Ruling::Ordinary;
        }

        let miss = miss / allowance;
        let is_usual = miss <= (DEVIATIONS * deviation).max(PEAK_RATIO * self.peak);
        let is_borne_out = burst > 0 && (error - self.suspect_error).abs() < error.abs();
        if is_borne_out || (burst >= LONGEST_BURST && !is_usual) {
            self.admit(error);
            return Ruling::Shift { previous: self.suspect };
        }
        if may_recur && miss > DEVIATIONS * deviation {
            self.recurrences += 1.0;
            if self.recurrences > RECURRENCES {
                return Ruling::Recurring;
            }
        }
        if !is_usual {
            (self.burst, self.suspect, self.suspect_error) = (burst + 1, value, error);
            return Ruling::Wild;
        }
        self.admit(miss);
        if step.abs() > LEAP_DEVIATIONS * deviation {
            self.leap = step;
        }
        Ruling::Ordinary
    }
}
