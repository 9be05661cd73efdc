//! The pool of a frame; and for Spark, the steps of making one.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rayon::prelude::*;
use slip_series::{Excerpt, Pool, Request, Series};

use crate::frame::{Frame, Table, on_own_threads};
use crate::refusal::Result;
use crate::task::{Watch, interruptible};

/// As the program joins the cells of a key.
fn joined(key: &[String]) -> String {
    key.join("\x1f")
}

fn excerpt(series: &Series) -> Option<Excerpt> {
    Excerpt::new(series.clock(), series.timeline(), series.model())
}

/// Of at most `seen` rows of each series, by its number. One that may show none does not exist yet.
pub fn of(frame: &Frame, watch: &Watch, seen: impl Fn(usize) -> usize + Sync) -> Result<Arc<Pool>> {
    let begun = Vec::from_iter((0..frame.keys.len()).filter(|&number| seen(number) > 0));
    let chosen = Pool::choose(begun.iter().map(|&number| joined(&frame.keys[number])));
    let learn = |at: usize| {
        let (mut series, mut rows) = (frame.opened(begun[at])?, frame.rows_of(begun[at], watch));
        rows.range.end = rows.range.start + rows.range.len().min(seen(begun[at]));
        series.update(&rows, None, |_, _| ())?;
        Ok(excerpt(&series))
    };
    on_own_threads(false, || {
        let all: Vec<Result<_>> = chosen.into_par_iter().with_max_len(1).map(learn).collect();
        let excerpts = all.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
        Ok(Pool::new(excerpts).into())
    })
}

pub fn note(request: &Request) -> Option<(String, u64)> {
    request.pool.as_ref().filter(|it| it.is_empty()).map(|_| ("no pool".into(), 0))
}

/// Signed, as Spark's numbers are, and in the same order.
#[pyfunction]
pub fn pool_ranks(keys: Vec<Vec<String>>) -> Vec<i64> {
    keys.iter().map(|key| (Pool::rank(&joined(key)) ^ 1 << 63) as i64).collect()
}

#[pyfunction]
pub fn excerpt_series(table: Table) -> PyResult<Vec<Vec<u8>>> {
    let frame = Frame::copy(&table)?;
    table.work(move |watch| {
        let saved = |number| Ok((excerpt(&frame.learned(number, watch)?), vec![]));
        Ok(frame.each(watch, saved)?.0.iter().flatten().map(Excerpt::to_bytes).collect())
    })
}

/// Its saved form, and whether it is empty.
#[pyfunction]
pub fn learn_pool(py: Python<'_>, excerpts: Vec<PyBackedBytes>) -> PyResult<(Vec<u8>, bool)> {
    interruptible(py, move |_| {
        let excerpts = excerpts.iter().map(|it| Ok(Excerpt::from_bytes(it)?));
        let excerpts = excerpts.collect::<Result<_>>()?;
        let pool = on_own_threads(false, || Ok(Pool::new(excerpts)))?;
        Ok((pool.to_bytes(), pool.is_empty()))
    })
}
