//! Storage of Z = L D Lᵀ, with the targets as extra rows of L.
//!
//! L is cut into 8 x 8 tiles, stored panel by panel from the diagonal down, so that both kernels
//! read it once, in order, with aligned loads. The columns that pad the last panel have a zero
//! inverse pivot, which makes them inert without a special case.

use alloc::vec;
use alloc::vec::Vec;

/// The side of a tile: one AVX-512 register, and one cache line.
pub(crate) const TILE: usize = 8;

/// Eight consecutive entries of a column.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Block(pub [f64; TILE]);

/// Eight columns of eight rows.
pub(crate) type Tile = [Block; TILE];

/// A vector stored in zero-padded blocks.
#[derive(Clone, Debug)]
pub(crate) struct Blocks(pub Vec<Block>);

impl Blocks {
    pub fn zeros(length: usize) -> Self {
        Self(vec![Block::default(); length.div_ceil(TILE)])
    }
}

impl core::ops::Index<usize> for Blocks {
    type Output = f64;

    #[inline(always)]
    fn index(&self, index: usize) -> &f64 {
        &self.0[index / TILE].0[index % TILE]
    }
}

impl core::ops::IndexMut<usize> for Blocks {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut f64 {
        &mut self.0[index / TILE].0[index % TILE]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Factor {
    pub features: usize,
    pub targets: usize,
    pub regularization: f64,
    pub forgetting: f64,
    /// L, with its unit diagonal and the zeros above that in the diagonal tiles.
    pub tiles: Vec<Tile>,
    /// 1 / D, which spares the kernels two divisions a column.
    pub inverse_pivots: Blocks,
}

impl Factor {
    pub fn new(features: usize, targets: usize, regularization: f64, forgetting: f64) -> Self {
        let inverse_pivots = Blocks::zeros(features);
        let mut factor =
            Self { features, targets, regularization, forgetting, tiles: vec![], inverse_pivots };
        factor.tiles = vec![Tile::default(); factor.panel_start(features.div_ceil(TILE))];
        factor.reset();
        factor
    }

    pub fn reset(&mut self) {
        self.tiles.fill(Tile::default());
        for column in 0..self.features {
            self.inverse_pivots[column] = 1.0 / self.regularization;
        }
        for panel in 0..self.inverse_pivots.0.len() {
            let diagonal = self.panel_start(panel);
            (0..TILE).for_each(|j| self.tiles[diagonal][j].0[j] = 1.0);
        }
    }

    #[inline(always)]
    fn panel_start(&self, panel: usize) -> usize {
        let tile_rows = (self.features + self.targets).div_ceil(TILE);
        panel * (2 * tile_rows + 1 - panel) / 2
    }

    /// The place in `tiles` of the tile that holds a row's part of a panel.
    #[inline(always)]
    pub fn tile_index(&self, row: usize, panel: usize) -> usize {
        self.panel_start(panel) + row / TILE - panel
    }

    #[inline(always)]
    pub fn lower(&self, row: usize, column: usize) -> f64 {
        self.tiles[self.tile_index(row, column / TILE)][column % TILE].0[row % TILE]
    }

    pub fn set_lower(&mut self, row: usize, column: usize, value: f64) {
        let tile = self.tile_index(row, column / TILE);
        self.tiles[tile][column % TILE].0[row % TILE] = value;
    }

    /// Overwrites `values` with one column of L⁻¹.
    pub fn invert_column(&self, feature: usize, values: &mut [f64]) {
        values.fill(0.0);
        values[feature] = 1.0;
        for column in feature..self.features {
            let (solved, later) = values.split_at_mut(column + 1);
            for (row, value) in (column + 1..).zip(later) {
                *value -= self.lower(row, column) * solved[column];
            }
        }
    }

    /// Overwrites `values` with L⁻ᵀ `values`.
    pub fn back_substitute(&self, values: &mut [f64]) {
        for row in (1..self.features).rev() {
            let (earlier, solved) = values.split_at_mut(row);
            for (panel, entries) in earlier.chunks_mut(TILE).enumerate() {
                let tile = &self.tiles[self.tile_index(row, panel)];
                for (entry, column) in entries.iter_mut().zip(tile) {
                    *entry -= column.0[row % TILE] * solved[0];
                }
            }
        }
    }
}
