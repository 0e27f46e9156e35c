//! Truncated and altered files give an error or a valid field, and never a panic.

use magenergy::io::{Cube, Encoding};
use proptest::{prelude::*, sample::Index};

use super::samples::*;
use crate::common::seeded;

/// The name of a good file, and its contents.
fn samples() -> [(&'static str, Vec<u8>); 8] {
    let cube = cube().into_dyn();
    [
        ("cube.npy", npy(cube.view(), "<f4", true)),
        ("cube.npz", npz(&[("b", cube.view())])),
        (
            "cube.unf",
            records(&numbers(cube.view(), "<f4"), 24, |len| (len as i32).to_le_bytes().to_vec()),
        ),
        ("cube.gz", gzip(&npy_cube())),
        ("cube.fits", fits(cube.view(), &[("CDELT1", "2.0")])[..3600].to_vec()),
        ("cube.vti", xml_vtk().into()),
        ("cube.vtk", legacy_vtk().trim().into()),
        ("grid.ini", GRID_INI.into()),
    ]
}

fn is_read(name: &str, bytes: &[u8]) -> bool {
    let folder = Folder::new();
    let path = folder.put(name, bytes);
    if let Ok(Some(Cube { field: mut blocks, .. })) =
        spaced().reader(&[&path]).and_then(|reader| reader.blocks())
        && name == "cube.npy"
    {
        blocks.read(blocks.grid().shape().map(|n| 0..n)).unwrap();
    }
    let outcome = match name {
        "grid.ini" => {
            spaced().open(folder.put("Bout.bin", &numbers(cube().view().into_dyn(), "<f8")))
        }
        "cube.unf" => spaced().raw(Encoding::F32Le, SHAPE).axes("cxyz".parse().unwrap()).open(path),
        _ => spaced().open(path),
    };
    let Ok(found) = outcome else { return false };
    assert!(found.field.components().iter().flatten().all(|value| value.is_finite()));
    if matches!(name, "cube.npz" | "cube.gz") {
        // Its checksum leaves no room for other values.
        assert_is_cube(&found.field);
    }
    true
}

/// The fewest bytes that look whole. Text does not show that its last number has lost digits, and
/// `grid.ini` needs nothing after the shape.
fn needed(name: &str, bytes: &[u8]) -> usize {
    match name {
        "cube.vtk" => bytes.iter().rposition(u8::is_ascii_whitespace).unwrap() + 2,
        "grid.ini" => GRID_INI.find('6').unwrap() + 1,
        _ => bytes.len(),
    }
}

proptest! {
    #![proptest_config(seeded(1200))]

    #[test]
    fn a_truncated_file_is_refused(sample in 0_usize..8, end: Index) {
        let (name, bytes) = &samples()[sample];
        prop_assert!(is_read(name, bytes));
        let end = end.index(bytes.len());
        prop_assert!(!is_read(name, &bytes[..end]) || end >= needed(name, bytes), "{name} cut at {end}");
    }

    #[test]
    fn an_altered_file_is_survived(
        sample in 0_usize..8,
        changes in prop::collection::vec((any::<Index>(), any::<bool>(), prop_oneof![any::<u8>(), b' '..=b'9']), 1..5),
    ) {
        let (name, mut bytes) = samples()[sample].clone();
        for (place, is_in_header, byte) in changes {
            let place = place.index(if is_in_header { bytes.len().min(if name == "cube.fits" { 800 } else { 150 }) } else { bytes.len() });
            bytes[place] = byte;
        }
        is_read(name, &bytes);
    }

    #[test]
    fn any_claimed_shape_is_survived(shape in prop::collection::vec(prop_oneof![0_usize..5, Just(usize::MAX), Just(1 << 32)], 0..7)) {
        let values = shape.iter().try_fold(4_usize, |bytes, &n| bytes.checked_mul(n)).filter(|&bytes| bytes < 1 << 20);
        let is_a_field = is_read("cube.npy", &[npy_header("<f4", false, &shape), vec![0; values.unwrap_or(0)]].concat());
        prop_assert!(!is_a_field || shape.contains(&3));
    }
}

#[test]
fn an_empty_axis_does_not_excuse_huge_ones() {
    for shape in [[3, usize::MAX, usize::MAX, 0], [3, 0, 1 << 40, 1 << 40]] {
        assert!(!is_read("cube.npy", &npy_header("<f4", false, &shape)));
    }
}
