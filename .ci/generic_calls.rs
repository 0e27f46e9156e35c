//! Calls each generic function of the API, for `downstream` to look at. It is compiled, and never run.

use magenergy::{analysis::*, clean::*, models::*, *};
fn all<P: Placement>(b: &Field<P>) -> Result<()> {
    let plan = EnergyPlan::new(b.grid())?;
    let w = &mut Workspace::new();
    plan.compute(b)?;
    plan.component_fields(b)?;
    plan.potential_field(b)?;
    plan.free_energy(b, w)?;
    plan.helicity(b, w)?;
    plan.diagnose(b, w)?;
    Diagnosis::compute(b)?;
    compare(b, b)?;
    distribution(&plan, b)?;
    boundary_stress(&plan, b)?;
    fractional_flux(b)?;
    fractional_flux_of_parts(b, &plan.component_fields(b)?)?;
    check_periodicity(b);
    project(&plan, b)?;
    balance_flux(&plan, b, Imbalance::SurfaceFlux)?;
    calculus::face_fluxes(b, Scheme::Valori)?;
    let [x, y, z] = b.components();
    Field::<P>::new(b.grid(), x, y, z)?.crop([0..3, 0..3, 0..3])?.into_owned().into_components();
    let mut out = [x, y, z].map(|values| ndarray::Array3::zeros(values.dim()));
    project_in_place::<P>(&plan, out.each_mut(), w)?;
    let derivatives = calculus::Derivatives::new(b.grid(), Scheme::Valori)?;
    derivatives.gradient(&ScalarField::new(b.grid(), x)?, out.each_mut(), w)?;
    derivatives.divergence(b, &mut out[0], w)?;
    derivatives.curl(b, out.each_mut(), w)?;
    let s = ndarray::Array3::<f32>::zeros([3; 3]);
    Field::<P>::new_f32(b.grid(), &s, &s, &s)?;
    Field::<P>::from_slices(b.grid(), &[], &[], &[], Layout::XFastest)?;
    Ok(())
}
fn main() -> Result<()> {
    let g = LowLou::grid(9)?;
    let b = LowLou::new().sample(&g)?;
    all(&b)?;
    all(&LowLou::new().sample_faces(&g)?)?;
    ScalarField::new(&g, b.components()[0])?;
    io::write_npy("a", &b).unwrap();
    io::VtkWriter::new(&g).vector("a", &b).write("a").unwrap();
    io::open("a").unwrap();
    io::OpenOptions::new().open_any("a").unwrap();
    Ok(())
}
