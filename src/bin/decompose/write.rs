//! The files that are written, and the guard that keeps them off the inputs and off one another.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use magenergy::{
    EnergyDecomposition, EnergyPlan, Field, Grid, Placement, ScalarField, StaggeredField,
    VectorField, calculus,
    clean::{Anchor, RecurrenceCleaner},
    io::{self, VtkWriter},
};

use crate::{
    Arguments, Result,
    arguments::{Extra, Output},
    guard,
};

/// Refuses an output that may not be written, or is an input or another output under any name.
pub fn protect(arguments: &Arguments, inputs: &[impl AsRef<Path>]) -> Result<()> {
    let is_same = |a: &Path, b: &Path| a == b || same_file::is_same_file(a, b).unwrap_or(false);
    let mut earlier: Vec<(&str, PathBuf)> = Vec::new();
    for Output { flag, extension, path } in arguments.outputs() {
        if inputs.iter().any(|input| is_same(input.as_ref(), path)) {
            let name = path.display();
            return Err(format!("{name} is the input, and will not be overwritten").into());
        }
        let destination = guard::check(path, extension, arguments.overwrite)?;
        if let Some((other, _)) = earlier.iter().find(|(_, other)| is_same(other, &destination)) {
            return Err(format!("{other} and {flag} name the same file").into());
        }
        earlier.push((flag, destination));
    }
    Ok(())
}

pub fn picture(path: &Path, svg: &str, log: &mut dyn Write) -> Result<()> {
    io::write_text(path, svg)?;
    Ok(writeln!(log, "wrote {}", path.display())?)
}

pub fn of_points(
    arguments: &Arguments,
    energy: &EnergyDecomposition,
    b: &VectorField,
    log: &mut dyn Write,
) -> Result<()> {
    if let Some(path) = &arguments.write_cleaned {
        let anchor = if arguments.anchor.as_deref() == Some("bottom") {
            Anchor::Bottom
        } else {
            Anchor::Top
        };
        let (cleaned, report) =
            RecurrenceCleaner::new().units(energy.units()).anchor(anchor).clean(b)?;
        io::write_npy(path, &cleaned)?;
        writeln!(log, "wrote {}\n{report}", path.display())?;
    }
    let derivatives = Derivatives {
        divergence: &|_| calculus::divergence(b, energy.scheme()),
        curl: &|| calculus::curl(b, energy.scheme()),
    };
    of_any(arguments, energy, b, |b| b.crop(b.grid().shape().map(|n| 0..n)), derivatives, log)
}

/// Files hold one value for each point, so a staggered field is written at the centres of its cells.
pub fn of_faces(
    arguments: &Arguments,
    energy: &EnergyDecomposition,
    b: &StaggeredField,
    log: &mut dyn Write,
) -> Result<()> {
    if arguments.write_cleaned.is_some() {
        return Err(
            "the recurrence cleaner is not defined on a staggered field; use the projection".into(),
        );
    }
    if arguments.write_potential.is_some() || arguments.write_vtk.is_some() {
        writeln!(log, "note: the fields are written at the centres of the cells")?;
    }
    let derivatives = Derivatives {
        divergence: &|centres| ScalarField::new(centres, calculus::cell_divergence(b)?),
        curl: &|| calculus::cell_curl(b),
    };
    of_any(arguments, energy, b, |b| calculus::at_centres(b), derivatives, log)
}

struct Derivatives<'a> {
    /// It is given the grid on which the fields are written.
    divergence: &'a dyn Fn(&Grid) -> magenergy::Result<ScalarField<'static>>,
    curl: &'a dyn Fn() -> magenergy::Result<VectorField<'static>>,
}

fn of_any<P: Placement>(
    arguments: &Arguments,
    energy: &EnergyDecomposition,
    b: &Field<P>,
    on_points: impl for<'a> Fn(&'a Field<P>) -> magenergy::Result<VectorField<'a>>,
    derivatives: Derivatives,
    log: &mut dyn Write,
) -> Result<()> {
    let plan = || EnergyPlan::builder(b.grid()).scheme(energy.scheme()).build();
    if let Some(path) = &arguments.write_potential {
        io::write_npy(path, &on_points(&plan()?.potential_field(b)?)?)?;
        writeln!(log, "wrote {}", path.display())?;
    }
    let Some(path) = &arguments.write_vtk else { return Ok(()) };
    let wants_parts = arguments.vtk_with.contains(&Extra::Parts);
    let parts = if wants_parts { Some(plan()?.component_fields(b)?) } else { None };
    let mut vectors = vec![("B", on_points(b)?)];
    if arguments.vtk_with.contains(&Extra::Current) {
        vectors.push(("curl_B", (derivatives.curl)()?));
    }
    if let Some(parts) = &parts {
        vectors.extend([
            ("potential", on_points(&parts.potential)?),
            ("current", on_points(&parts.current)?),
            ("potential_solenoidal", on_points(&parts.potential_solenoidal)?),
            ("current_solenoidal", on_points(&parts.current_solenoidal)?),
            ("potential_nonsolenoidal", on_points(&parts.potential_nonsolenoidal)?),
            ("current_nonsolenoidal", on_points(&parts.current_nonsolenoidal)?),
        ]);
    }
    let divergence = (derivatives.divergence)(vectors[0].1.grid())?;
    let mut writer = VtkWriter::new(divergence.grid());
    for (name, field) in &vectors {
        writer = writer.vector(name, field);
    }
    writer.scalar("div_B", &divergence).write(path)?;
    Ok(writeln!(log, "wrote {}", path.display())?)
}
