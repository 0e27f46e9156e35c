//! The transforms to waves and back by two layers, for lines in any layout.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::{
    block::{Block, BlockMut, is_block},
    layers::Layers,
    rader::Rader,
    tables,
    waves::Waves,
};
use crate::kernel::{
    dispatch::vectorised,
    lanes::{LANES, Lanes},
    panel::{Panel, Scratch},
};

/// Rows that are a multiple of this far apart evict one another from the caches. So many lines of
/// them are copied at once: an odd number of blocks, which the panel does not alias.
const ALIASED_STRIDE: isize = 1024;
const ALIASED_LINES: usize = 9 * LANES;

pub(super) struct Fast {
    points: usize,
    forward: Pass,
    inverse: Pass,
}

/// One direction.
struct Pass {
    sum: Sum,
    /// The modes whose amplitude differs from that in the twiddle factors, each with the ratio.
    scales: Vec<(usize, f64)>,
}

#[allow(clippy::large_enum_variant, reason = "there are two for each axis")]
enum Sum {
    Layers(Layers),
    Rader(Rader),
}

impl Fast {
    /// The `lengths` of the layers are factors of the period, or for a prime, of one less.
    pub(super) fn new(waves: &Waves, lengths: [usize; 2]) -> Self {
        let is_on_nodes = waves.is_mirrored() && waves.half_shifts == 0;
        let amplitude = |k: usize| match waves.is_mirrored() {
            true => waves.amplitude(k),
            false => waves.hartley_amplitude(k),
        };
        let common = amplitude(waves.points / 2);
        let sum = |scale: f64, of_cells: fn([usize; 2], f64) -> Layers| match waves.is_mirrored() {
            true if is_on_nodes => Sum::Layers(tables::cosines_on_nodes(lengths, scale)),
            true => Sum::Layers(of_cells(lengths, scale)),
            false if lengths[0] * lengths[1] < waves.period => {
                Sum::Rader(Rader::new(lengths, scale))
            }
            false => Sum::Layers(tables::hartley(lengths, scale)),
        };
        let scales = |on_ends: f64| {
            let is_end = |k: usize| k == 0 || k == waves.points - 1;
            let scale = |k: usize| amplitude(k) / common * if is_end(k) { on_ends } else { 1.0 };
            (0..waves.points).map(|k| (k, scale(k))).filter(|&(_, scale)| scale != 1.0).collect()
        };
        Self {
            points: waves.points,
            forward: Pass {
                sum: sum(common * waves.weight, tables::cosines_of_cells),
                scales: scales(1.0),
            },
            // The sum on nodes gives its ends half of the weight, which modes do not have.
            inverse: Pass {
                sum: sum(common, tables::cells_of_cosines),
                scales: scales(if is_on_nodes { 2.0 } else { 1.0 }),
            },
        }
    }

    pub(super) fn forward(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        self.for_blocks(plane, panel, |block, scratch| self.analyse_block(block, scratch));
    }

    pub(super) fn inverse(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        self.for_blocks(plane, panel, |block, scratch| {
            self.inverse.scale(block);
            let constant = self.inverse.read(block.view(), scratch);
            self.inverse.write(constant, scratch, block);
        });
    }

    /// Replaces each line of the panel by its coefficients.
    pub(super) fn analyse(&self, panel: &mut Panel) {
        for n in 0..panel.width {
            let mut block = BlockMut::in_panel(&mut panel.values[n..], self.points, panel.width);
            self.analyse_block(&mut block, &mut panel.scratch);
        }
    }

    fn analyse_block(&self, block: &mut BlockMut, scratch: &mut Scratch) {
        let constant = self.forward.read(block.view(), scratch);
        self.forward.write(constant, scratch, block);
        self.forward.scale(block);
    }

    /// Leaves the coefficients of a tile in the panel. Its columns are whole [blocks](is_block).
    pub(super) fn forward_to_panel(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        panel.start(self.points, tile.ncols());
        let Panel { values, width, scratch, .. } = panel;
        for (n, lines) in tile.axis_chunks_iter(Axis(1), LANES).enumerate() {
            let mut to = BlockMut::in_panel(&mut values[n..], self.points, *width);
            let constant = self.forward.read(Block::new(lines), scratch);
            self.forward.write(constant, scratch, &mut to);
            self.forward.scale(&mut to);
        }
    }

    /// Lines that do not lie side by side in memory pass through the panel.
    fn for_blocks(
        &self,
        mut plane: ArrayViewMut2<f64>,
        panel: &mut Panel,
        transform: impl Fn(&mut BlockMut, &mut Scratch),
    ) {
        let is_aliased = plane.strides()[1] == 1 && plane.strides()[0] % ALIASED_STRIDE == 0;
        let at_once = if is_aliased { ALIASED_LINES } else { LANES };
        for lines in plane.axis_chunks_iter_mut(Axis(1), at_once) {
            if is_block(lines.view()) {
                transform(&mut BlockMut::new(lines), &mut panel.scratch);
                continue;
            }
            panel.load(lines.view());
            for n in 0..panel.width {
                let mut block =
                    BlockMut::in_panel(&mut panel.values[n..], self.points, panel.width);
                transform(&mut block, &mut panel.scratch);
            }
            panel.store(lines);
        }
    }
}

impl Pass {
    /// It returns the constant mode, if that does not come from the last layer.
    fn read(&self, from: Block, scratch: &mut Scratch) -> Lanes {
        match &self.sum {
            Sum::Rader(rader) => rader.read(from, scratch),
            Sum::Layers(layers) => {
                layers.read(from, scratch);
                Lanes::ZERO
            }
        }
    }

    fn write(&self, constant: Lanes, scratch: &mut Scratch, to: &mut BlockMut) {
        match &self.sum {
            Sum::Rader(rader) => rader.write(constant, scratch, to),
            Sum::Layers(layers) => layers.write(scratch, to),
        }
    }

    fn scale(&self, modes: &mut BlockMut) {
        vectorised!({
            let mut modes = modes.checked();
            for &(k, scale) in &self.scales {
                if let Some(row) = modes.row(k) {
                    *row = bytemuck::must_cast(Lanes::new(*row) * scale);
                }
            }
        });
    }
}
