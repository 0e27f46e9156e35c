//! Which ends join, as far as a header tells.

use super::{Remarks, found::Found, sphere};
use crate::{Direction, io::OpenOptions};

impl Found {
    /// The options with what the file adds to them, and the axes that it calls periodic if it is the
    /// file that states the ends.
    pub(super) fn complete(
        &mut self,
        given: &OpenOptions,
        remarks: &mut Remarks,
    ) -> (OpenOptions, Option<[bool; 3]>) {
        let mut options = given.clone();
        options.faces = given.faces.or_else(|| self.side_by_names(given, remarks));
        let (mut file, source) = self.file_of(0, given, remarks);
        if file.is_ours() {
            options.is_cartesian = true;
            options.lists_periodic_axes = true;
            options.orientation.get_or_insert([0, 1, 2].map(|c| (c, 1.0)));
            return (options, None);
        }
        // One cell between two corners can only be periodic.
        for a in (0..3).filter(|&a| source.stored_shape[a] == 1) {
            options.periodic[a] |=
                file.candidates_for(source, a).iter().any(|corners| corners.len == 2);
        }
        let stated = file.take(source.index, &["periodicity", "periodic", "isperiodic", "lperi"]);
        if given.lists_periodic_axes {
            return (options, None);
        }

        let mut claimed = None;
        let flags = |numbers: Vec<f64>| <[f64; 3]>::try_from(numbers).ok();
        if let Some((flags, place)) =
            stated.iter().find_map(|one| Some((flags(one.value.numbers()?)?, &one.place)))
        {
            let is_claimed = [0, 1, 2].map(|a| flags[a] != 0.0 && !options.periodic[a]);
            for axis in Direction::ALL.into_iter().filter(|axis| is_claimed[axis.index()]) {
                file.remarks.note(format!("axis {axis} is periodic, by {place}"));
                options.periodic[axis.index()] = true;
            }
            claimed = Some(is_claimed);
            options.lists_periodic_axes = true;
        }

        if options.is_spherical
            && !options.periodic[2]
            && let Some(likeliest) = file.candidates_for(source, 2).first()
            && let Ok(phi) = file.coordinate(likeliest.index, 2)
            && let Ok(Some(unit)) = phi.unit.known()
        {
            let longitudes = Vec::from_iter(phi.increasing().iter().map(|phi| phi * unit.size));
            options.periodic[2] = sphere::goes_round(&longitudes, file.remarks);
        }
        (options, claimed)
    }
}
