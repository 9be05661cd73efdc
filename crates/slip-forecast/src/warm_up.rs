//! Hindsight for the first rows, which come before there is anything to judge them by.

/// The rows after which the start is looked over.
pub(crate) const ROWS: usize = 16;

/// A value is wild this many times further from the median than three quarters of the rest.
const WILD_RATIO: f64 = 20.0;

/// Marks the wild outputs in `rows` as missing, and says whether there were any. Each row holds the
/// outputs and then the inputs.
pub(crate) fn drop_wild_values(rows: &mut [f64], channels: usize, outputs: usize) -> bool {
    let mut any = false;
    for output in 0..outputs {
        let (mut sorted, mut count) = ([0.0; ROWS], 0);
        for &value in rows[output..].iter().step_by(channels).filter(|value| !value.is_nan()) {
            sorted[count] = value;
            count += 1;
        }
        if count < ROWS / 2 {
            continue;
        }
        let sorted = &mut sorted[..count];
        sorted.sort_unstable_by(f64::total_cmp);
        let median = sorted[count / 2];
        sorted.iter_mut().for_each(|value| *value = (*value - median).abs());
        sorted.sort_unstable_by(f64::total_cmp);
        let reach = WILD_RATIO * sorted[count * 3 / 4];
        // More than two are a transient, and a flat start gives no measure.
        if reach == 0.0 || sorted[count - 3] > reach {
            continue;
        }
        // The last row may be the start of a real change; the gate has judged it already.
        for value in rows[output..].iter_mut().step_by(channels).take(ROWS - 1) {
            if (*value - median).abs() > reach {
                (*value, any) = (f64::NAN, true);
            }
        }
    }
    any
}
