//! The `Slip` step at each vector width that this processor has.

use anyhow::Result;
use slip::Slip;

use super::timing::{Table, digits, duration, verdict};
use super::{library, machine};

/// The least that irithyll's step should be over ours.
const LEAD_AIM: f64 = 5.0;

/// The most that tripling the filters should cost. The square of their number gives 9.
const GROWTH_AIM: f64 = 12.0;

pub fn each_width() -> Result<String> {
    let columns = ["Lanes", "k = 20", "irithyll over it", "Aim", "k = 60", "Over k = 20", "Aim"];
    let mut table = Table::new("The `Slip` step at each vector width", &columns);
    let widest = machine::peak_rate()?.0;
    // A processor with AVX-512 has AVX2 too.
    let widths = if widest == 8 { vec![8, 4] } else { vec![widest] };
    for lanes in widths {
        let step = |filters| {
            let builder = Slip::builder(1, 1).filters(filters).max_vector_lanes(lanes);
            library::settled_step(builder.build()?)
        };
        // In turns, so that a slow spell of the machine falls on all three.
        let [mut irithyll, mut usual, mut deep] = [f64::INFINITY; 3];
        for _ in 0..3 {
            irithyll = irithyll.min(library::least_squares_steps(41)?.1);
            (usual, deep) = (usual.min(step(20)?), deep.min(step(60)?));
        }
        let (lead, growth) = (irithyll / usual, deep / usual);
        table.row(&[
            &lanes.to_string(),
            &duration(usual),
            &digits(lead),
            &verdict(LEAD_AIM, lead >= LEAD_AIM),
            &duration(deep),
            &digits(growth),
            &verdict(format!("under {GROWTH_AIM}"), growth < GROWTH_AIM),
        ]);
    }
    Ok(table.0)
}
