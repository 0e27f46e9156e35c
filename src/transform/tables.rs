//! The rows and the twiddle factors that make two [`Layers`] into each transform to waves.
//!
//! Each is a sum over one period N = PQ, with θ = 2π / N. A line that is mirrored needs only the
//! residues and the harmonics up to the middle.

use num_complex::Complex64;

use super::{
    angle::unit_at_turns,
    block::NO_ROW,
    layers::{Column, Layers},
    small_dft::Dft,
};

/// `scale` Σ x(j) cos θjk over the nodes, with half of the weight on the two ends.
pub(super) fn cosines_on_nodes(lengths: [usize; 2], scale: f64) -> Layers {
    let dfts @ [first, second] = lengths.map(|len| Dft { len, is_shifted: false });
    let period = first.len * second.len;
    // A residue that is its own mirror image has each node twice, but for the ends.
    let weight = |r: usize| if second.is_real(r) { scale / 2.0 } else { scale };
    mirrored(dfts, |_, j| j.min(period - j), once_each(first, period), weight)
}

/// `scale` Σ x(j) cos θ(j + ½)k over the cells. Some modes come with the other sign.
///
/// Mode N / 2 vanishes. Its row lies beyond the line, and so counts as none.
pub(super) fn cosines_of_cells([first, second]: [usize; 2], scale: f64) -> Layers {
    let period = first * second;
    let first = Dft { len: first, is_shifted: false };
    let second = Dft { len: second, is_shifted: true };
    mirrored([first, second], once_each(second, period - 1), once_each(first, period), |_| scale)
}

/// The transpose of that.
pub(super) fn cells_of_cosines([first, second]: [usize; 2], scale: f64) -> Layers {
    let period = first * second;
    let first = Dft { len: first, is_shifted: false };
    let second = Dft { len: second, is_shifted: true };
    mirrored([second, first], once_each(first, period), once_each(second, period - 1), |_| scale)
}

/// `scale` Σ x(j) sin θjk, where a shifted layer adds ½ to its index: the second to j, and the first
/// to k. An index without a shift starts from 1.
///
/// An index that the layers reach only through its mirror image [has the other sign](is_mirrored).
pub(super) fn sines(dfts: [Dft; 2], scale: f64) -> Layers {
    let [first, second] = dfts;
    let row = |dft: Dft| {
        let fold = once_each(dft, first.len * second.len - usize::from(dft.is_shifted));
        move |harmonic, index| match fold(harmonic, index) {
            row if row == NO_ROW || dft.is_shifted => row,
            row => row.checked_sub(1).unwrap_or(NO_ROW),
        }
    };
    let mut layers = mirrored(dfts, row(second), row(first), |_| scale);
    let twiddles = layers.columns.iter_mut().flat_map(|column| &mut column.twiddles);
    twiddles.for_each(|twiddle| *twiddle *= -Complex64::I);
    layers
}

/// Whether a layer has an index only as its mirror image: the second an input, and the first an output.
pub(super) fn is_mirrored(dft: Dft, index: usize) -> bool {
    index % dft.len >= dft.harmonics()
}

/// Hartley's `scale` Σ x(j) (cos θjk + sin θjk), which is its own transpose.
///
/// With X the complex transform, that is Re (1 − i) X(k). The residues beyond the middle are those of
/// the reversed line, whose transform is conjugated. Swapping the two factors gives mode −k.
pub(super) fn hartley(lengths: [usize; 2], scale: f64) -> Layers {
    let dfts @ [first, second] = lengths.map(|len| Dft { len, is_shifted: false });
    let period = first.len * second.len;
    let reversed = |index: usize| (period - index) % period;
    let beyond_middle = second.len - second.harmonics();
    let mut rows = inputs(dfts, |_, j| j);
    let per_residue = first.points().len();
    rows.extend(&inputs(dfts, |_, j| reversed(j))[per_residue..][..beyond_middle * per_residue]);
    let column = |harmonic: usize, outputs: Vec<usize>, factor: Complex64| {
        let plain = twiddles(dfts, harmonic, |_| scale);
        let of_reversed = plain[1..][..beyond_middle].iter().map(|twiddle| twiddle * factor.conj());
        let twiddles = plain.iter().map(|twiddle| twiddle * factor).chain(of_reversed).collect();
        Column { harmonic, twiddles, outputs }
    };
    let mut columns = Vec::new();
    for g in 0..first.harmonics() {
        columns.push(column(g, outputs(dfts, g, |_, k| k), Complex64::new(1.0, -1.0)));
        if !first.is_real(g) {
            columns.push(column(g, outputs(dfts, g, |_, k| reversed(k)), Complex64::new(1.0, 1.0)));
        }
    }
    Layers::new(dfts, rows, columns)
}

/// For each residue r, the `row` of r and of each index r + Qm that the first layer takes.
fn inputs([first, second]: [Dft; 2], row: impl Fn(usize, usize) -> usize) -> Vec<usize> {
    let points = first.points();
    let row = &row;
    let of_residue = |r: usize| {
        points.iter().map(move |point| point.map_or(NO_ROW, |m| row(r, r + second.len * m)))
    };
    (0..second.harmonics()).flat_map(of_residue).collect()
}

/// For a harmonic g, the `row` of g and of each index g + Pl.
fn outputs([first, second]: [Dft; 2], g: usize, row: impl Fn(usize, usize) -> usize) -> Vec<usize> {
    let row_of = |point: Option<usize>| point.map_or(NO_ROW, |l| row(g, g + first.len * l));
    second.output_points().into_iter().map(row_of).collect()
}

/// The row of an index i whose image is `mirror` − i. A harmonic that has both names only the first.
fn once_each(other: Dft, mirror: usize) -> impl Fn(usize, usize) -> usize {
    move |harmonic, index| match 2 * index > mirror {
        true if other.is_real(harmonic) => NO_ROW,
        true => mirror - index,
        false => index,
    }
}

fn mirrored(
    dfts: [Dft; 2],
    input: impl Fn(usize, usize) -> usize,
    output: impl Fn(usize, usize) -> usize,
    weight: impl Fn(usize) -> f64,
) -> Layers {
    let column = |harmonic| Column {
        harmonic,
        twiddles: twiddles(dfts, harmonic, &weight),
        outputs: outputs(dfts, harmonic, &output),
    };
    Layers::new(dfts, inputs(dfts, input), (0..dfts[0].harmonics()).map(column).collect())
}

/// The `weight` of each residue, turned by θ times its frequency and that of the harmonic.
fn twiddles(
    [first, second]: [Dft; 2],
    harmonic: usize,
    weight: impl Fn(usize) -> f64,
) -> Vec<Complex64> {
    let period = first.len * second.len;
    let twiddle = |residue: usize| {
        let angle = first.half_cycles(harmonic) * second.half_cycles(residue);
        unit_at_turns(angle, 4 * period) * weight(residue)
    };
    (0..second.harmonics()).map(twiddle).collect()
}
