//! The saved form of a pole predictor, whose shape changes at every refit.

use online_ls::SavedLeastSquares;

use super::{replace_fit, require, walk};
use crate::Error;
use crate::plan::Settings;
use crate::poles::{MAX_ORDER, PoleFilter, PolePredictor, Root};

/// Room for the largest predictor. Padding to it makes a long stream's state one fixed size.
const SLOT_BYTES: usize = 20_000;

#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct SavedPoles {
    /// The real and imaginary parts; a pair is listed once.
    roots: Vec<[f64; 2]>,
    origins: Vec<f64>,
    states: Vec<f64>,
    order: Vec<u8>,
    chosen: u8,
    running: Vec<f64>,
    fit: SavedLeastSquares,
}

pub(super) fn encode(predictor: Option<PolePredictor>, padded: bool) -> Vec<u8> {
    let saved = predictor.map(|mut predictor| {
        let mut running = vec![];
        walk::ladder(&mut predictor.ladder, &mut |value| running.push(*value));
        SavedPoles {
            roots: predictor.roots.iter().map(|root| [root.re, root.im]).collect(),
            origins: predictor.filter.origins,
            states: predictor.filter.states,
            order: predictor.order.iter().map(|&place| place as u8).collect(),
            chosen: predictor.ladder.rungs[0] as u8,
            running,
            fit: predictor.ladder.fit.save(),
        }
    });
    let mut bytes = postcard::to_allocvec(&saved).expect("postcard expresses vectors and numbers");
    if padded {
        bytes.resize(SLOT_BYTES.max(bytes.len()), 0);
    }
    bytes
}

pub(super) fn decode(
    bytes: &[u8],
    settings: &Settings,
    output: usize,
) -> Result<Option<PolePredictor>, Error> {
    let undecodable = |_| Error::Damaged { reason: "the learned poles do not decode" };
    let Some(saved) = postcard::from_bytes::<Option<SavedPoles>>(bytes).map_err(undecodable)?
    else {
        return Ok(None);
    };
    let roots: Vec<Root> = saved.roots.iter().map(|&[re, im]| Root { re, im }).collect();
    let channels = PolePredictor::channels(settings, output);
    require((1..=MAX_ORDER).contains(&roots.len()) && saved.origins.len() == channels.len())?;
    require(roots.iter().all(|root| root.im >= 0.0 && root.radius() < 1.0))?;
    require(
        saved.origins.iter().chain(&saved.states).chain(&saved.running).all(|v| v.is_finite()),
    )?;

    let mut filter = PoleFilter::new(&roots, channels, settings.outputs, saved.origins);
    let order: Vec<usize> = saved.order.into_iter().map(usize::from).collect();
    let chosen = usize::from(saved.chosen);
    require(saved.states.len() == filter.states.len() && order.len() == filter.features())?;
    require(
        (0..order.len()).all(|place| order.contains(&place)) && (1..=order.len()).contains(&chosen),
    )?;
    filter.states = saved.states;

    let mut predictor = PolePredictor::new(roots, filter, order, chosen)?;
    walk::fill(saved.running, |visit| walk::ladder(&mut predictor.ladder, visit))?;
    replace_fit(&mut predictor.ladder.fit, saved.fit)?;
    Ok(Some(predictor))
}
