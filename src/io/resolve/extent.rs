//! The ghost layers that show where a file states the extent of its grid.

use std::array::from_fn;

use super::{Source, file::File};
use crate::io::Choice;

/// No scheme has more ghost layers, so any more show something else, such as a refined level.
const MOST_GHOSTS: usize = 6;
/// A point is on an edge if it is within this fraction of a step.
const ON_EDGE: f64 = 0.05;

impl File<'_> {
    /// The layers at each end that lie beyond a stated extent, and what states that. `declared` is the
    /// file's own count of ghosts.
    pub(super) fn beyond_extent(
        &mut self,
        source: &Source,
        declared: Option<[usize; 3]>,
    ) -> Option<([usize; 3], String)> {
        let (layers, place) = self.beyond_edges(source).or_else(|| self.beyond_sizes(source))?;
        let counts = layers.map(|[low, _]| low);
        let mut extended = (0..3).filter(|&a| source.stored_shape[a] > 1).map(|a| counts[a]);
        let first = extended.next()?;
        let is_even = first <= MOST_GHOSTS && extended.all(|count| count == first);
        if layers.iter().all(|[low, high]| low == high) && (is_even || declared == Some(counts)) {
            return Some((counts, place));
        }
        let choices =
            vec![Choice::new("those are ghost layers", "ghosts", "N"), Choice::to_ignore(&place)];
        self.remarks.doubt(format!("the arrays reach beyond the extent in {place}"), choices);
        None
    }

    /// By the coordinates that lie outside the edges of the domain.
    fn beyond_edges(&mut self, source: &Source) -> Option<([[usize; 2]; 3], String)> {
        let (edges, place) = self.edges(source.index)?;
        let mut layers = [[0; 2]; 3];
        for a in (0..3).filter(|&a| source.stored_shape[a] > 1) {
            let candidates = self.candidates_for(source, a);
            let fitting =
                candidates.iter().find(|one| one.len.abs_diff(source.stored_shape[a]) <= 1)?;
            let line = self.coordinate(fitting.index, a).ok().filter(|line| line.len() > 1)?;
            let slack = ON_EDGE
                * line.positions.windows(2).map(|x| (x[1] - x[0]).abs()).fold(f64::MAX, f64::min);
            let [low, high] = edges[a];
            let below = line.positions.iter().filter(|&&x| x < low - slack).count();
            let above = line.positions.iter().filter(|&&x| x > high + slack).count();
            // Edges that hold less than a third of the points are in another unit.
            if 3 * (below + above) > 2 * line.len() {
                return None;
            }
            layers[a] = [below, above];
        }
        Some((layers, place))
    }

    /// The low and the high edge of each axis, as Athena++, yt or a plain pair of attributes gives them.
    fn edges(&mut self, field: usize) -> Option<([[f64; 2]; 3], String)> {
        let of_athena = ["rootgridx1", "rootgridx2", "rootgridx3"];
        if let Some((lists, place)) = self.lists(field, &of_athena, 2) {
            return Some((from_fn(|a| [lists[a][0], lists[a][1]]), place));
        }
        if let Some((lists, place)) = self.lists(field, &["domainleftedge", "domainrightedge"], 3) {
            return Some((from_fn(|a| [lists[0][a], lists[1][a]]), place));
        }
        let plain = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];
        let (lists, place) = self.lists(field, &plain, 1)?;
        Some((from_fn(|a| [lists[2 * a][0], lists[2 * a + 1][0]]), place))
    }

    /// By the entries that are stored beyond the stated numbers of cells. Faces and nodes have one more.
    fn beyond_sizes(&mut self, source: &Source) -> Option<([[usize; 2]; 3], String)> {
        let (lists, place) = self
            .lists(source.index, &["rootgridsize"], 3)
            .or_else(|| self.lists(source.index, &["nx", "ny", "nz"], 1))?;
        let sizes: [f64; 3] = lists.concat().try_into().ok()?;
        // Fewer entries than that are a part of the grid, of which the sizes tell nothing.
        let surplus = [0, 1, 2].map(|a| source.stored_shape[a].checked_sub(sizes[a] as usize));
        let [x, y, z] = surplus.map(|surplus| Some([surplus? / 2; 2]));
        Some(([x?, y?, z?], place))
    }

    /// The numbers of some attributes, if each has at least so many, and their places.
    fn lists(
        &mut self,
        field: usize,
        names: &[&str],
        len: usize,
    ) -> Option<(Vec<Vec<f64>>, String)> {
        let mut lists = Vec::new();
        let mut places = Vec::new();
        for name in names {
            let attribute = self.take(field, &[name]).into_iter().next()?;
            lists.push(attribute.value.numbers().filter(|numbers| numbers.len() >= len)?);
            places.push(attribute.place);
        }
        Some((lists, places.join(",")))
    }
}
