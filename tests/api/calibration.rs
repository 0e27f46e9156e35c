//! How often the error bars hold the truth, on analytic fields as each kind of code stores them.

use std::collections::BTreeSet;

use magenergy::{
    Grid, Result, Sampling, StaggeredField, VectorField,
    analysis::{FreeEnergy, SolenoidalHelicity},
    calculus,
    models::{Dipoles, LinearForceFree, LowLou, Model, TitovDemoulin},
};

use crate::common::moved;

pub const RESOLUTIONS: [usize; 22] =
    [8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 23, 24, 28, 32, 40, 48, 57, 64, 96];
/// For what is dear: means, which take 64 values of the model each, and helicity.
const FEWER_RESOLUTIONS: [usize; 10] = [8, 10, 11, 12, 14, 16, 20, 24, 32, 40];

pub struct Case {
    pub model: Box<dyn Model>,
    pub origin: [f64; 3],
    pub sides: [f64; 3],
    pub free_energy: f64,
    /// H and H_J.
    helicity: [f64; 2],
}

/// Dipoles have no free energy and no helicity. The other values are from a NumPy code: the rope's
/// on 200³ nodes, and the rest extrapolated from quintic splines on 110³ and 150³ stretched nodes.
pub fn cases() -> Result<Vec<Case>> {
    fn case(model: impl Model + 'static, free_energy: f64, helicity: [f64; 2]) -> Case {
        let model = Box::new(model);
        Case { model, origin: [-1.0, -1.0, 0.0], sides: [2.0; 3], free_energy, helicity }
    }
    let dipole = Dipoles::new().with([0.4, 0.5, -0.3], [0.3, 0.0, 1.0])?;
    Ok(vec![
        case(LowLou::new(), 10.649666172, [-125.4221733, -18.4296214]),
        case(LowLou::with_source(2, 0.5, 0.3)?, 3.536072156, [45.7032771, 10.9457601]),
        Case {
            origin: [-6.0, -8.0, 0.0],
            sides: [12.0, 16.0, 8.0],
            ..case(Dipoles::double_dipole(), 0.0, [0.0; 2])
        },
        Case { origin: [0.0; 3], sides: [1.0; 3], ..case(dipole, 0.0, [0.0; 2]) },
        Case {
            origin: [-3.0, -4.0, 0.0],
            sides: [6.0, 8.0, 4.0],
            ..case(TitovDemoulin::new(), 0.137032, [-6.37177, -0.681578])
        },
        case(
            LinearForceFree::new(1.0, [3.0, 2.0], 2.0)?,
            1.5801237366e-3,
            [3.67617864e-2, 2.95105494e-3],
        ),
        case(
            LinearForceFree::new(1.0, [3.0, 0.0], 1.0)?,
            1.0439215811e-3,
            [5.12868597e-2, 1.18636272e-3],
        ),
        case(
            LinearForceFree::new(1.0, [6.0, 5.0], 0.5)?,
            9.15777310e-6,
            [9.1975635e-4, 8.834981e-7],
        ),
    ])
}

impl Case {
    fn corners(&self, cells: usize) -> Result<Grid> {
        let widths = self.sides.map(|side| side / cells as f64);
        Grid::uniform([cells + 1; 3], widths)?.with_origin(self.origin)
    }

    fn point_values(&self, points: usize) -> Result<Vec<(&'static str, Stored)>> {
        let corners = self.corners(points)?;
        let centres = self.model.sample(&corners.cells()?)?;
        let faces = self.model.sample_faces(&corners)?;
        let nodes = self.model.sample(&self.corners(points - 1)?)?;
        let mut stored = vec![("nodes", Stored::Points(nodes))];
        if FEWER_RESOLUTIONS.contains(&points) {
            let stated = corners.with_sampling(Sampling::Points);
            stored.push(("centres, stated", Stored::Points(moved(&centres, &stated.cells()?)?)));
            stored.push(("face centres, stated", Stored::Faces(moved(&faces, &stated)?)));
        }
        stored
            .extend([("centres", Stored::Points(centres)), ("face centres", Stored::Faces(faces))]);
        Ok(stored)
    }

    fn means(&self, cells: usize) -> Result<Vec<(&'static str, Stored)>> {
        let corners = self.corners(cells)?;
        let stated = corners.clone().with_sampling(Sampling::Means);
        let in_cells = self.model.sample(&stated.cells()?)?;
        let on_faces = self.model.sample_faces(&stated)?;
        let of_two_faces = calculus::at_centres(&on_faces)?;
        Ok(vec![
            ("cell means", Stored::Points(moved(&in_cells, &corners.cells()?)?)),
            ("cell means, stated", Stored::Points(in_cells)),
            (
                "means of two faces, stated as means",
                Stored::Points(moved(&of_two_faces, &stated.cells()?)?),
            ),
            ("means of two faces", Stored::Points(of_two_faces)),
            ("face means", Stored::Faces(moved(&on_faces, &corners)?)),
            ("face means, stated", Stored::Faces(on_faces)),
        ])
    }
}

enum Stored {
    Points(VectorField<'static>),
    Faces(StaggeredField<'static>),
}

/// One bar, and how many of its half-widths lie between the value and the truth.
struct Trial {
    quantity: &'static str,
    stored_as: &'static str,
    bars: f64,
}

type Store = fn(&Case, usize) -> Result<Vec<(&'static str, Stored)>>;

/// It prints each miss.
fn trials(store: Store, resolutions: &[usize]) -> Result<Vec<Trial>> {
    let mut trials = Vec::new();
    for (n, case) in cases()?.iter().enumerate() {
        for &points in resolutions {
            for (stored_as, field) in store(case, points)? {
                let mut record = |quantity, value: f64, truth: f64, bar: f64| {
                    let bars = (value - truth).abs() / bar;
                    assert!(bars.is_finite());
                    if bars > 1.0 {
                        println!(
                            "{stored_as}: {quantity} of case {n} at {points}³, {bars:.2} bars"
                        );
                    }
                    trials.push(Trial { quantity, stored_as, bars });
                };
                let free = match &field {
                    Stored::Points(b) => FreeEnergy::compute(b)?,
                    Stored::Faces(b) => FreeEnergy::compute(b)?,
                };
                record("E_J", free.value, case.free_energy, free.uncertainty);
                let helicity = match &field {
                    _ if !FEWER_RESOLUTIONS.contains(&points) => continue,
                    Stored::Points(b) => SolenoidalHelicity::compute(b)?,
                    Stored::Faces(b) => SolenoidalHelicity::compute(b)?,
                };
                let [total, current] = case.helicity;
                record("H", helicity.total, total, helicity.uncertainty);
                record("H_J", helicity.current, current, helicity.current_uncertainty.unwrap());
            }
        }
    }
    Ok(trials)
}

/// Checks the table of misses in the manual, and that the free energy is seldom among them.
fn check(trials: &[Trial]) {
    let mut rows = Vec::new();
    for stored_as in BTreeSet::from_iter(trials.iter().map(|trial| trial.stored_as)) {
        let cells = ["E_J", "H", "H_J"].map(|quantity| {
            let is_in_cell = |t: &&Trial| (t.stored_as, t.quantity) == (stored_as, quantity);
            let bars = Vec::from_iter(trials.iter().filter(is_in_cell).map(|trial| trial.bars));
            let misses = bars.iter().filter(|&&bars| bars > 1.0).count();
            let worst = bars.iter().copied().fold(0.0, f64::max);
            assert!(quantity != "E_J" || 6 * misses < bars.len(), "{stored_as}");
            format!("{misses} of {} | {worst:.1}", bars.len())
        });
        rows.push(format!("| {stored_as} | {} |", cells.join(" | ")));
    }
    let manual = include_str!("../../docs/accuracy.md");
    assert!(rows.iter().all(|row| manual.contains(row)), "\n{}", rows.join("\n"));
}

#[test]
fn the_bars_hold_for_point_values_as_often_as_the_manual_says() -> Result<()> {
    check(&trials(Case::point_values, &RESOLUTIONS)?);
    Ok(())
}

#[test]
fn the_bars_hold_for_means_as_often_as_the_manual_says() -> Result<()> {
    check(&trials(Case::means, &FEWER_RESOLUTIONS)?);
    Ok(())
}
