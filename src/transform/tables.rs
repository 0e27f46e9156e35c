//! The rows and the twiddle factors that make two [`Layers`] into each transform to waves.
//!
//! Each is a sum over one period N = PQ, with θ = 2π / N. A line that is mirrored needs only the
//! residues and the harmonics up to the middle.

use num_complex::Complex64;

use super::{
    angle::cos_of_turns,
    block::NO_ROW,
    layers::{Column, Layers},
    small_dft::Dft,
};

/// `scale` Σ x(j) cos θjk over the nodes, with half of the weight on the two ends.
pub(super) fn cosines_on_nodes(lengths: [usize; 2], scale: f64) -> Layers {
    let [first, second] = lengths.map(|len| Dft { len, is_shifted: false });
    let period = first.len * second.len;
    let inputs = rows(first, second, |_, j| j.min(period - j));
    let outputs = rows(second, first, once_each(first, period));
    // A residue that is its own mirror image has each node twice, but for the ends.
    let weight = |r: usize| if second.is_real(r) { scale / 2.0 } else { scale };
    mirrored([first, second], inputs, outputs, weight)
}

/// `scale` Σ x(j) cos θ(j + ½)k over the cells. Some modes come with the other sign.
pub(super) fn cosines_of_cells([first, second]: [usize; 2], scale: f64) -> Layers {
    let first = Dft { len: first, is_shifted: false };
    let second = Dft { len: second, is_shifted: true };
    let [cells, modes] = cells_and_modes(first, second);
    mirrored([first, second], cells, modes, |_| scale)
}

/// The transpose of that.
pub(super) fn cells_of_cosines([first, second]: [usize; 2], scale: f64) -> Layers {
    let first = Dft { len: first, is_shifted: false };
    let second = Dft { len: second, is_shifted: true };
    let [cells, modes] = cells_and_modes(first, second);
    mirrored([second, first], modes, cells, |_| scale)
}

/// Hartley's `scale` Σ x(j) (cos θjk + sin θjk), which is its own transpose.
///
/// With X the complex transform, that is Re (1 − i) X(k). The residues beyond the middle are those of
/// the reversed line, whose transform is conjugated. Swapping the two factors gives mode −k.
pub(super) fn hartley(lengths: [usize; 2], scale: f64) -> Layers {
    let [first, second] = lengths.map(|len| Dft { len, is_shifted: false });
    let period = first.len * second.len;
    let reversed = |index: usize| (period - index) % period;
    let inputs = [rows(first, second, |_, j| j), rows(first, second, |_, j| reversed(j))];
    let weight = |r: usize| if second.is_real(r) { scale / 2.0 } else { scale };
    let column = |harmonic: usize, outputs: Vec<usize>, factor: Complex64| {
        let twiddles = twiddles([first, second], harmonic, weight);
        let halves = [factor, factor.conj()].map(|factor| twiddles.iter().map(move |t| t * factor));
        Column { harmonic, twiddles: halves.into_iter().flatten().collect(), outputs }
    };
    let ahead = rows(second, first, |_, k| k);
    let behind = rows(second, first, |_, k| reversed(k));
    let mut columns = Vec::new();
    for (harmonic, (ahead, behind)) in ahead.into_iter().zip(behind).enumerate() {
        columns.push(column(harmonic, ahead, Complex64::new(1.0, -1.0)));
        if !first.is_real(harmonic) {
            columns.push(column(harmonic, behind, Complex64::new(1.0, 1.0)));
        }
    }
    Layers::new([first, second], inputs.concat().concat(), columns)
}

/// Mode N / 2 vanishes on the cells. Its row lies beyond the line, and so counts as none.
fn cells_and_modes(first: Dft, second: Dft) -> [Vec<Vec<usize>>; 2] {
    let period = first.len * second.len;
    [
        rows(first, second, once_each(second, period - 1)),
        rows(second, first, once_each(first, period)),
    ]
}

/// For each harmonic c of the `other` layer, the `row` of c and of each index c + n · other.len.
fn rows(dft: Dft, other: Dft, row: impl Fn(usize, usize) -> usize) -> Vec<Vec<usize>> {
    let points = dft.points();
    let of_harmonic = |c: usize| {
        points.iter().map(|point| point.map_or(NO_ROW, |n| row(c, c + n * other.len))).collect()
    };
    (0..other.harmonics()).map(of_harmonic).collect()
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
    inputs: Vec<Vec<usize>>,
    outputs: Vec<Vec<usize>>,
    weight: impl Fn(usize) -> f64,
) -> Layers {
    let column = |(harmonic, outputs)| Column {
        harmonic,
        twiddles: twiddles(dfts, harmonic, &weight),
        outputs,
    };
    Layers::new(dfts, inputs.concat(), outputs.into_iter().enumerate().map(column).collect())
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
        let [cos, sin] = [angle, angle + 3 * period].map(|angle| cos_of_turns(angle, 4 * period));
        Complex64::new(cos, sin) * weight(residue)
    };
    (0..second.harmonics()).map(twiddle).collect()
}
