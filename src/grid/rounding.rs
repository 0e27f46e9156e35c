//! What the shape of a grid lets arithmetic resolve.

use crate::Grid;

impl Grid {
    /// A bound on the rounding error of E − E_p, and of each term of the weak form, over E.
    ///
    /// A potential as large as the box is differenced across the smallest step, and computed
    /// eigenvectors lose the square of their length. The longest axis is swept, and has none.
    pub(crate) fn rounding(&self) -> f64 {
        let [smallest, longest] = self.scales();
        let mut nodes = self.shape();
        nodes.sort_unstable();
        f64::EPSILON * (512.0 + 32.0 * longest / smallest + (nodes[1] as f64).powi(2))
    }

    /// The smallest step and the longest side, as lengths.
    pub(crate) fn scales(&self) -> [f64; 2] {
        (0..3).fold([f64::INFINITY, 0.0], |[smallest, longest], a| {
            let axis = &self.axes[a];
            let [inner, outer] =
                if a > 0 && self.is_spherical() { self.axes[0].walls() } else { [1.0; 2] };
            let step = axis
                .spacing()
                .unwrap_or_else(|| axis.steps().into_iter().fold(f64::INFINITY, f64::min));
            [smallest.min(inner * step), longest.max(outer * axis.length())]
        })
    }
}
