//! The eigenvectors of a dense symmetric matrix.
//!
//! Householder reflections make it tridiagonal, and the rotations of the implicit QL method make
//! that diagonal. Their product is the matrix of eigenvectors. Its rows do not depend on one
//! another, so they are formed a tile at a time, in cache and in parallel.

use ndarray::Array2;

use super::{
    dispatch::vectorised,
    lanes::{LANES, Lanes},
    panel::TILE,
    parallel, row,
};

const BLOCKS: usize = TILE / LANES;
/// Rotations are applied once so many have gathered, which bounds their memory.
const BATCH: usize = 1 << 15;
/// An eigenvalue takes two steps on average.
const MAX_STEPS: usize = 60;

/// Some rows of the matrix of eigenvectors, side by side: entry k holds their column k.
type Tile = Vec<[Lanes; BLOCKS]>;

struct Tridiagonal {
    diagonal: Vec<f64>,
    /// Entry i couples the rows i and i + 1. The last is zero.
    beside: Vec<f64>,
}

/// A rotation in the plane of `column` and the next.
struct Rotation {
    column: usize,
    cos: f64,
    sin: f64,
}

/// The eigenvectors as columns, from that of the largest eigenvalue down.
///
/// Row i of `lower` runs up to the diagonal, and the largest entry is near one. Returns `None` if
/// the iteration does not converge.
pub(crate) fn eigenvectors(mut lower: Vec<Vec<f64>>) -> Option<Array2<f64>> {
    let n = lower.len();
    let mut tridiagonal = tridiagonalise(&mut lower);
    let reflected = |first| reflected_identity(&lower, first);
    let mut tiles = parallel::map(n.pow(3), (0..n).step_by(TILE), reflected);

    let mut rotations = Vec::new();
    for k in 0..n {
        tridiagonal.isolate(k, &mut rotations)?;
        if rotations.len() >= BATCH || k + 1 == n {
            parallel::map(n * rotations.len(), &mut tiles, |tile| rotate(tile, &rotations));
            rotations.clear();
        }
    }

    let eigenvalues = tridiagonal.diagonal;
    let mut ranking = Vec::from_iter(0..n);
    ranking.sort_by(|&a, &b| eigenvalues[b].total_cmp(&eigenvalues[a]));
    let entry = |(i, k): (usize, usize)| tiles[i / TILE][ranking[k]][i % TILE / LANES][i % LANES];
    Some(Array2::from_shape_fn([n, n], entry))
}

/// Clears the rows from the last up. Each is replaced by the v of its reflection I − v vᵀ.
fn tridiagonalise(lower: &mut [Vec<f64>]) -> Tridiagonal {
    let mut diagonal = vec![0.0; lower.len()];
    let mut beside = vec![0.0; lower.len()];
    for i in (0..lower.len()).rev() {
        let (above, rest) = lower.split_at_mut(i);
        let v = &mut rest[0];
        diagonal[i] = v[i];
        v.truncate(i);
        if i > 0 {
            beside[i - 1] = make_reflection(v);
            reflect_both_sides(above, v);
        }
    }
    Tridiagonal { diagonal, beside }
}

/// Replaces x by the v that reflects it onto its last axis, and returns its last entry after that.
fn make_reflection(x: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    let length = row::dot(x, x).sqrt();
    if length < f64::EPSILON.powi(4) {
        x.fill(0.0);
        return 0.0;
    }
    let image = -length.copysign(x[last]);
    x[last] -= image;
    let scale = (length * x[last].abs()).sqrt().recip();
    x.iter_mut().for_each(|entry| *entry *= scale);
    image
}

/// A becomes H A H = A − v wᵀ − w vᵀ, with w = A v − (v·A v / 2) v.
fn reflect_both_sides(lower: &mut [Vec<f64>], v: &[f64]) {
    vectorised!({
        let mut w = vec![0.0; v.len()];
        for (i, entries) in lower.iter().enumerate() {
            w[i] = row::dot(entries, &v[..=i]);
            for (w, entry) in w[..i].iter_mut().zip(entries) {
                *w += entry * v[i];
            }
        }
        let half = row::dot(v, &w) / 2.0;
        for (w, v) in w.iter_mut().zip(v) {
            *w -= half * v;
        }
        for (i, entries) in lower.iter_mut().enumerate() {
            for (entry, (v_j, w_j)) in entries.iter_mut().zip(v.iter().zip(&w)) {
                *entry -= v[i] * w_j + w[i] * v_j;
            }
        }
    });
}

/// The rows of the identity from the `first` on, times all the reflections.
fn reflected_identity(reflections: &[Vec<f64>], first: usize) -> Tile {
    let mut tile = vec![[Lanes::ZERO; BLOCKS]; reflections.len()];
    for (lane, column) in tile[first..].iter_mut().take(TILE).enumerate() {
        column[lane / LANES][lane % LANES] = 1.0;
    }
    vectorised!({
        for v in reflections.iter().rev() {
            let mut along = [Lanes::ZERO; BLOCKS];
            for (column, &v) in tile.iter().zip(v) {
                for block in 0..BLOCKS {
                    along[block] += column[block] * v;
                }
            }
            for (column, &v) in tile.iter_mut().zip(v) {
                for block in 0..BLOCKS {
                    column[block] = column[block] - along[block] * v;
                }
            }
        }
    });
    tile
}

fn rotate(tile: &mut Tile, rotations: &[Rotation]) {
    vectorised!({
        for &Rotation { column, cos, sin } in rotations {
            let pair = &mut tile[column..column + 2];
            for block in 0..BLOCKS {
                let left = pair[0][block];
                let right = pair[1][block];
                pair[0][block] = left * cos - right * sin;
                pair[1][block] = left * sin + right * cos;
            }
        }
    });
}

impl Tridiagonal {
    /// Takes QL steps until entry `first` of the diagonal is an eigenvalue.
    fn isolate(&mut self, first: usize, rotations: &mut Vec<Rotation>) -> Option<()> {
        let n = self.diagonal.len();
        for _ in 0..MAX_STEPS {
            let size = |i: usize| self.diagonal[i].abs() + self.diagonal[i + 1].abs();
            let is_split = |&i: &usize| self.beside[i].abs() <= f64::EPSILON * size(i);
            let last = (first..n - 1).find(is_split).unwrap_or(n - 1);
            if last == first {
                return Some(());
            }
            self.step(first, last, rotations);
        }
        None
    }

    /// One step on the rows from `first` to `last`, which chases a bulge up from the last.
    fn step(&mut self, first: usize, last: usize, rotations: &mut Vec<Rotation>) {
        let Self { diagonal, beside } = self;
        // Wilkinson's shift: the eigenvalue of the first two rows that is nearer the first entry.
        let gap = (diagonal[first + 1] - diagonal[first]) / (2.0 * beside[first]);
        let shift = diagonal[first] - beside[first] / (gap + gap.hypot(1.0).copysign(gap));

        let mut pivot = diagonal[last] - shift;
        let mut cos = 1.0;
        let mut sin = 1.0;
        let mut moved = 0.0;
        for column in (first..last).rev() {
            let bulge = sin * beside[column];
            let coupling = cos * beside[column];
            let length = bulge.hypot(pivot);
            beside[column + 1] = length;
            sin = bulge / length;
            cos = pivot / length;
            rotations.push(Rotation { column, cos, sin });

            let below = diagonal[column + 1] - moved;
            let turned = (diagonal[column] - below) * sin + 2.0 * cos * coupling;
            moved = sin * turned;
            diagonal[column + 1] = below + moved;
            pivot = cos * turned - coupling;
        }
        diagonal[first] -= moved;
        beside[first] = pivot;
        beside[last] = 0.0;
    }
}
