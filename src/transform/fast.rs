//! The transforms to waves and back by two layers, for lines in any layout.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::{
    block::{Block, BlockMut, is_block},
    layers::Layers,
    rader::Rader,
    small_dft::Dft,
    tables,
    waves::Waves,
};
use crate::kernel::{
    dispatch::vectorised,
    lanes::{LANES, Lanes},
    panel::{Panel, Scratch, TILE},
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

/// One direction: a sum, between two scalings of some rows.
struct Pass {
    before: Scales,
    sum: Sum,
    after: Scales,
}

/// The rows whose factor differs from that in the twiddle factors, each with the ratio.
#[derive(Default)]
struct Scales(Vec<(usize, f64)>);

#[allow(clippy::large_enum_variant, reason = "there are two for each axis")]
enum Sum {
    Layers(Layers),
    Rader(Rader),
}

impl Fast {
    /// The `lengths` of the layers are factors of the period, or for a prime, of one less.
    pub(super) fn new(waves: &Waves, lengths: [usize; 2]) -> Self {
        let passes = if waves.is_odd { Pass::of_sines } else { Pass::of_cosines };
        let [forward, inverse] = passes(waves, lengths);
        Self { points: waves.points, forward, inverse }
    }

    /// Whether the forward transform only reads its input, as [`forward_to_panel`](Self::forward_to_panel)
    /// needs.
    pub(super) fn leaves_input(&self) -> bool {
        self.forward.before.0.is_empty()
    }

    pub(super) fn forward(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        self.for_blocks(plane, panel, &self.forward);
    }

    pub(super) fn inverse(&self, plane: ArrayViewMut2<f64>, panel: &mut Panel) {
        self.for_blocks(plane, panel, &self.inverse);
    }

    /// Replaces each line of the panel by its coefficients.
    pub(super) fn analyse(&self, panel: &mut Panel) {
        self.apply_in_panel(&self.forward, panel);
    }

    /// Leaves the coefficients of a tile in the panel. Its columns are whole [blocks](is_block).
    pub(super) fn forward_to_panel(&self, tile: ArrayView2<f64>, panel: &mut Panel) {
        panel.start(self.points, tile.ncols());
        let Panel { values, width, scratch, .. } = panel;
        for (n, lines) in tile.axis_chunks_iter(Axis(1), LANES).enumerate() {
            let mut to = BlockMut::in_panel(&mut values[n..], self.points, *width);
            let constant = self.forward.read(Block::new(lines), scratch);
            self.forward.write(constant, scratch, &mut to);
            self.forward.after.apply(&mut to);
        }
    }

    /// Lines that do not lie side by side in memory pass through the panel.
    fn for_blocks(&self, mut plane: ArrayViewMut2<f64>, panel: &mut Panel, pass: &Pass) {
        let is_aliased = plane.strides()[1] == 1 && plane.strides()[0] % ALIASED_STRIDE == 0;
        let [part, at_once] = if is_aliased { [ALIASED_LINES; 2] } else { [TILE, LANES] };
        panel.map(plane.axis_chunks_iter_mut(Axis(1), part), |panel, mut part| {
            for lines in part.axis_chunks_iter_mut(Axis(1), at_once) {
                if is_block(lines.view()) {
                    pass.apply(&mut BlockMut::new(lines), &mut panel.scratch);
                } else {
                    panel.load(lines.view());
                    self.apply_in_panel(pass, panel);
                    panel.store(lines);
                }
            }
        });
    }

    fn apply_in_panel(&self, pass: &Pass, panel: &mut Panel) {
        for n in 0..panel.width {
            let mut block = BlockMut::in_panel(&mut panel.values[n..], self.points, panel.width);
            pass.apply(&mut block, &mut panel.scratch);
        }
    }
}

impl Pass {
    /// The forward and the inverse pass, with Hartley's cosine plus sine on a periodic axis.
    fn of_cosines(waves: &Waves, lengths: [usize; 2]) -> [Self; 2] {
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
            Scales::new(waves, |k| amplitude(k) / common * if is_end(k) { on_ends } else { 1.0 })
        };
        let forward = sum(common * waves.weight, tables::cosines_of_cells);
        let inverse = sum(common, tables::cells_of_cosines);
        // The sum on nodes gives its ends half of the weight, which modes do not have.
        let of_modes = scales(if is_on_nodes { 2.0 } else { 1.0 });
        [
            Self { before: Scales::default(), sum: forward, after: scales(1.0) },
            Self { before: of_modes, sum: inverse, after: Scales::default() },
        ]
    }

    /// The same for sines. The signs that the sums leave on the points are undone, and those on the modes
    /// only have to be the same both ways.
    fn of_sines(waves: &Waves, [first, second]: [usize; 2]) -> [Self; 2] {
        let is_on_nodes = waves.half_shifts == 0;
        let first = Dft { len: first, is_shifted: false };
        let second = Dft { len: second, is_shifted: !is_on_nodes };
        let sign = |dft, index| if tables::is_mirrored(dft, index) { -1.0 } else { 1.0 };
        let of_points = |dft| Scales::new(waves, |point| sign(dft, waves.position(point)));
        let common = waves.amplitude(0);
        let amplitudes = || Scales::new(waves, |mode| waves.amplitude(mode) / common);
        let sum = |dfts, scale| Sum::Layers(tables::sines(dfts, scale));

        let forward = sum([first, second], common * waves.weight);
        let forward = Self { before: of_points(second), sum: forward, after: amplitudes() };
        // On cells the inverse is the transpose. On nodes it keeps the order of the layers, which may be
        // the faster.
        let inverse = if is_on_nodes {
            let both = |k| sign(first, k) * sign(second, k);
            let before = Scales::new(waves, |mode| both(waves.wavenumber(mode)));
            Self { before, sum: sum([first, second], common), after: of_points(first) }
        } else {
            Self {
                before: amplitudes(),
                sum: sum([second, first], common),
                after: of_points(second),
            }
        };
        [forward, inverse]
    }

    fn apply(&self, block: &mut BlockMut, scratch: &mut Scratch) {
        self.before.apply(block);
        let constant = self.read(block.view(), scratch);
        self.write(constant, scratch, block);
        self.after.apply(block);
    }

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
}

impl Scales {
    fn new(waves: &Waves, scale: impl Fn(usize) -> f64) -> Self {
        Self((0..waves.points).map(|row| (row, scale(row))).filter(|row| row.1 != 1.0).collect())
    }

    fn apply(&self, block: &mut BlockMut) {
        if self.0.is_empty() {
            return;
        }
        vectorised!({
            let mut block = block.checked();
            for &(k, scale) in &self.0 {
                if let Some(row) = block.row(k) {
                    *row = bytemuck::must_cast(Lanes::new(*row) * scale);
                }
            }
        });
    }
}
