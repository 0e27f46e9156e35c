//! The world coordinates of an image, by section 8 of the standard.

use crate::io::{
    Level, Note,
    description::{Content, Progression, Variable},
};

/// The largest cosine between two axes that count as square to each other.
const SQUARE: f64 = 1e-4;
const LOGARITHMIC: &str = "-LOG";

/// Names the dimensions of an image, and returns a coordinate for each whose step is given.
pub(super) fn coordinates(image: &mut Variable) -> Vec<Variable> {
    let rank = image.shape.len();
    let columns = Vec::from_iter((1..=rank).map(|n| column(image, n)));
    let mut coordinates = Vec::new();
    for n in (1..=rank).rev() {
        let kind = image.text(&format!("CTYPE{n}")).unwrap_or_default();
        let name = format!("{}/axis{n}/{}", image.name, kind.trim_end_matches(LOGARITHMIC));
        if let Some(column) = &columns[n - 1] {
            let unit = image.text(&format!("CUNIT{n}"));
            coordinates.push(Variable {
                name: name.clone(),
                shape: vec![image.shape[rank - n]],
                attributes: Vec::from_iter(unit.map(|unit| ("units".to_owned(), unit.into()))),
                content: positions(image, n, column, &columns)
                    .map_or_else(|reason| Content::Unreadable(reason.into()), Content::Progression),
                ..Variable::default()
            });
        }
        image.dimensions.push(name);
    }
    if !coordinates.is_empty() {
        tell_of_rotation(image);
    }
    coordinates
}

fn card(image: &Variable, key: String) -> Option<f64> {
    image.numbers(&key).first().copied()
}

/// What each world coordinate gains over one pixel of axis `j`.
fn column(image: &Variable, j: usize) -> Option<Vec<f64>> {
    let rows = || 1..=image.shape.len();
    let of_cd = Vec::from_iter(rows().map(|i| card(image, format!("CD{i}_{j}"))));
    if of_cd.iter().any(Option::is_some) {
        return Some(of_cd.into_iter().map(Option::unwrap_or_default).collect());
    }
    card(image, format!("CDELT{j}"))?;
    let entry = |i: usize| {
        let of_pc = card(image, format!("PC{i}_{j}")).unwrap_or(f64::from(i == j));
        card(image, format!("CDELT{i}")).unwrap_or(1.0) * of_pc
    };
    Some(rows().map(entry).collect())
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The positions along axis `n` of the image. A rotation keeps the length of its step.
fn positions(
    image: &Variable,
    n: usize,
    column: &[f64],
    columns: &[Option<Vec<f64>>],
) -> Result<Progression, &'static str> {
    let kind = image.text(&format!("CTYPE{n}")).unwrap_or_default();
    if kind.ends_with("-TAB") {
        return Err("its positions are in a table (-TAB); save them as an array beside the field");
    }
    let is_logarithmic = kind.ends_with(LOGARITHMIC);
    let length = dot(column, column).sqrt();

    let unit = |n: usize| image.text(&format!("CUNIT{n}"));
    let mut mixed_with = (1..=column.len()).filter(|&i| i != n && column[i - 1] != 0.0);
    if mixed_with.any(|i| is_logarithmic || unit(i) != unit(n)) {
        return Err(
            "the PC or CD matrix mixes it with an axis of another kind; resample the image",
        );
    }
    let is_oblique =
        |other: &Vec<f64>| dot(column, other).abs() > SQUARE * length * dot(other, other).sqrt();
    let mut others = (1..).zip(columns).filter(|(j, _)| *j != n);
    if others.any(|(_, other)| other.as_ref().is_some_and(is_oblique)) {
        return Err("the PC or CD matrix shears it against another axis; resample the image");
    }

    // An axis that is turned by less than 45° still runs with its own coordinate, or against it.
    let own = column[n - 1];
    let is_reversed = own < 0.0 && 2.0 * own * own > length * length;
    Ok(Progression {
        reference: card(image, format!("CRVAL{n}")).unwrap_or(0.0),
        reference_index: card(image, format!("CRPIX{n}")).unwrap_or(0.0) - 1.0,
        step: if is_reversed { -length } else { length },
        is_logarithmic,
    })
}

/// No header says whether the components are turned with the axes.
fn tell_of_rotation(image: &mut Variable) {
    let is_turning = |key: &str| {
        let indices = key.strip_prefix("PC").or(key.strip_prefix("CD"));
        let is_off_diagonal = indices
            .and_then(|both| both.split_once('_'))
            .is_some_and(|(i, j)| i != j && [i, j].iter().all(|index| index.parse::<u8>().is_ok()));
        is_off_diagonal || key.starts_with("CROTA")
    };
    let mut keys = Vec::new();
    image.attributes.retain(|(key, value)| {
        let is_zero = value.numbers().is_some_and(|numbers| numbers == [0.0]);
        if is_turning(key) && !is_zero {
            keys.push(key.clone());
        }
        !is_turning(key)
    });
    if !keys.is_empty() {
        let text = format!(
            "the axes of the image are rotated ({}), and the components are taken to be rotated \
             with them",
            keys.join(", ")
        );
        image.notes.push(Note::new(Level::Guess, text, Vec::new()));
    }
}
