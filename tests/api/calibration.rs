//! How often the error bars hold the truth, on every kind of grid and as each kind of code stores it.

use std::collections::BTreeMap;

use magenergy::{
    Field, Grid, OnFaces, OnNodes, Placement, Result,
    Sampling::{Means, Points},
    StaggeredField, VectorField,
    analysis::Diagnosis,
    calculus,
    models::{Dipoles, LinearForceFree, LowLou, Model, TitovDemoulin},
};
use rayon::prelude::*;

use crate::{
    common::moved,
    exact::{Exact, Place, SHAPES},
};

/// The cells on each axis, for the models and for the seeded fields.
const OF_MODELS: [usize; 9] = [8, 10, 11, 12, 14, 16, 20, 24, 32];
const OF_SEEDED: [usize; 5] = [12, 15, 20, 24, 32];

/// The seeds and the cells of the fields that pass the bounds on a miss, as the manual tells. First, the
/// cubic's free energy crosses the quintic's there. Then, the current jumps where J is zero.
const CROSSINGS: [(usize, usize); 9] =
    [(4, 20), (6, 15), (11, 24), (11, 32), (20, 12), (20, 15), (27, 24), (27, 32), (29, 24)];
const JUMPS: [(usize, usize); 5] = [(12, 24), (12, 32), (13, 24), (13, 32), (24, 32)];
/// These are so symmetric that the means of two faces have no divergence, and so do not show themselves.
const SYMMETRIC: [(usize, usize); 3] = [(3, 12), (19, 24), (19, 32)];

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

/// One field, in each way that a code may have sampled it.
struct Sampled {
    name: String,
    seed: Option<usize>,
    corners: Grid,
    cells: usize,
    /// E_J, H and H_J.
    truth: [f64; 3],
    nodes: VectorField<'static>,
    centres: VectorField<'static>,
    cell_means: VectorField<'static>,
    face_centres: StaggeredField<'static>,
    face_means: StaggeredField<'static>,
}

fn model(n: usize, cells: usize) -> Result<Sampled> {
    let Case { model, origin, sides, free_energy, helicity } = cases()?.swap_remove(n);
    let corners = Grid::uniform([cells + 1; 3], sides.map(|side| side / cells as f64))?
        .with_origin(origin)?;
    let [points, means] = [Points, Means].map(|sampling| corners.clone().with_sampling(sampling));
    let nodes = Grid::uniform([cells; 3], sides.map(|side| side / (cells - 1) as f64))?;
    Ok(Sampled {
        name: format!("model {n}"),
        seed: None,
        cells,
        truth: [free_energy, helicity[0], helicity[1]],
        nodes: model.sample(&nodes.with_origin(origin)?)?,
        centres: model.sample(&points.cells()?)?,
        cell_means: model.sample(&means.cells()?)?,
        face_centres: model.sample_faces(&points)?,
        face_means: model.sample_faces(&means)?,
        corners,
    })
}

/// The digits of the seed choose the shape, whether the current jumps, and whether the axes are stretched.
fn seeded(seed: usize, cells: usize) -> Result<Sampled> {
    fn field<P: Placement>(
        grid: &Grid,
        [bx, by, bz]: [magenergy::ndarray::Array3<f64>; 3],
    ) -> Result<Field<'static, P>> {
        Field::new(grid, bx, by, bz)
    }
    let shape = SHAPES[seed % 8];
    let has_jump = seed / 8 % 2 == 1;
    let bend = if seed / 16 % 2 == 1 { 0.3 } else { 0.0 };
    let exact = Exact::new(shape, (100 * cells + seed) as u64, has_jump);
    let sample =
        |along, across| exact.sample(cells, bend, |c, a| if a == c { along } else { across });
    let corners = shape.corners(cells, bend)?;
    let [points, means] = [Points, Means].map(|sampling| corners.clone().with_sampling(sampling));
    Ok(Sampled {
        name: format!("seed {seed}"),
        seed: Some(seed),
        cells,
        truth: exact.truth(),
        nodes: field::<OnNodes>(&corners, sample(Place::Corners, Place::Corners))?,
        centres: field(&points.cells()?, sample(Place::Centres, Place::Centres))?,
        cell_means: field(&means.cells()?, sample(Place::OverVolumes, Place::OverVolumes))?,
        face_centres: field::<OnFaces>(&points, sample(Place::Corners, Place::Centres))?,
        face_means: field(&means, sample(Place::Corners, Place::OverAreas))?,
        corners,
    })
}

/// How many half-widths of the bars of E_J, H and H_J lie between their values and the truth.
struct Trial {
    stored_as: &'static str,
    bars: [f64; 3],
    /// The most that they may be.
    bound: f64,
}

impl Sampled {
    /// It prints each miss.
    fn trial<P: Placement>(&self, stored_as: &'static str, b: &Field<P>) -> Result<Trial> {
        let found = Diagnosis::builder().metrics(false).compute(b)?;
        let free = found.free_energy.unwrap();
        let helicity = found.helicity.unwrap();
        let is_mistaken =
            free.reading.unwrap().is_from_two_faces && !stored_as.contains("two faces");
        assert!(!is_mistaken, "{stored_as} of {} on {} cells", self.name, self.cells);

        let values = [free.value, helicity.total, helicity.current];
        let widths =
            [free.uncertainty, helicity.uncertainty, helicity.current_uncertainty.unwrap()];
        let bars = [0, 1, 2].map(|n| (values[n] - self.truth[n]).abs() / widths[n]);
        assert!(bars.iter().all(|bars| bars.is_finite()));
        if bars.iter().any(|&bars| bars > 1.0) {
            println!(
                "{stored_as}: {} on {} cells is off by {bars:.2?} bars",
                self.name, self.cells
            );
        }
        let is_among =
            |known: &[_]| self.seed.is_some_and(|seed| known.contains(&(seed, self.cells)));
        let bound = match self.cells {
            // No bar covers a false statement.
            _ if is_among(&SYMMETRIC) && stored_as.ends_with("stated as means") => f64::INFINITY,
            _ if is_among(&CROSSINGS) => 10.0,
            _ if is_among(&JUMPS) => 3.0,
            24.. => 1.2,
            _ => 2.0,
        };
        Ok(Trial { stored_as, bars, bound })
    }

    fn trials(&self) -> Result<Vec<Trial>> {
        let corners = &self.corners;
        let cells = &corners.cells()?;
        let mut trials = vec![
            self.trial("nodes", &self.nodes)?,
            self.trial("centres", &moved(&self.centres, cells)?)?,
            self.trial("centres, stated", &self.centres)?,
            self.trial("cell means", &moved(&self.cell_means, cells)?)?,
            self.trial("cell means, stated", &self.cell_means)?,
            self.trial("face centres", &moved(&self.face_centres, corners)?)?,
            self.trial("face centres, stated", &self.face_centres)?,
            self.trial("face means", &moved(&self.face_means, corners)?)?,
            self.trial("face means, stated", &self.face_means)?,
        ];
        let two_faces = calculus::at_centres(&self.face_means)?;
        let as_means = moved(&two_faces, self.cell_means.grid())?;
        if corners.is_spherical() {
            trials.push(self.trial("means of two faces, on a sphere", &two_faces)?);
        } else {
            trials.push(self.trial("means of two faces", &two_faces)?);
            trials.push(self.trial("means of two faces, stated as means", &as_means)?);
        }
        Ok(trials)
    }
}

/// It prints the table of the manual.
#[test]
fn the_bars_seldom_miss_and_seldom_by_much() -> Result<()> {
    type Make = fn(usize, usize) -> Result<Sampled>;
    let mut fields: Vec<(Make, usize, usize)> = Vec::new();
    fields.extend((0..8).flat_map(|n| OF_MODELS.map(|cells| (model as Make, n, cells))));
    fields.extend((0..32).flat_map(|seed| OF_SEEDED.map(|cells| (seeded as Make, seed, cells))));
    let trials = fields.into_par_iter().map(|(make, n, cells)| make(n, cells)?.trials());

    let mut rows = BTreeMap::<_, Vec<_>>::new();
    for trial in trials.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
        rows.entry(trial.stored_as).or_default().push(trial);
    }
    let mut faults = Vec::new();
    for (stored_as, trials) in rows {
        let columns = [0, 1, 2].map(|n| {
            let misses = trials.iter().filter(|trial| trial.bars[n] > 1.0).count();
            let worst = trials.iter().fold(0.0, |worst, trial| trial.bars[n].max(worst));
            if 25 * misses > trials.len() || trials.iter().any(|trial| trial.bars[n] > trial.bound)
            {
                faults.push((stored_as, ["E_J", "H", "H_J"][n]));
            }
            format!("{misses} | {worst:.1}")
        });
        println!("| {stored_as} | {} | {} |", trials.len(), columns.join(" | "));
    }
    assert_eq!(faults, []);
    Ok(())
}
