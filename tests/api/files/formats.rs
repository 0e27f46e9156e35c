//! FITS, VTK, gzip, split files, and formats that are only named.

use magenergy::{
    io::{AnyField, Format, OpenOptions},
    ndarray::Axis,
};

use super::samples::*;

#[test]
fn half_floats() {
    let values = cube() % 1000.0;
    let found = open(&npy(values.view().into_dyn(), "<f2", false), &spaced()).unwrap();
    assert_eq!(found.field.components().to_vec(), Vec::from_iter(values.outer_iter()));
}

#[test]
fn gzip_around_any_file_within_the_size_limit() {
    let nested = [npy_cube(), npz(&[("b", cube().view().into_dyn())]), legacy_vtk().into()];
    nested.iter().for_each(|file| assert_is_cube(&open(&gzip(file), &spaced()).unwrap().field));
    refused(&gzip(&vec![0; 3 << 20]), &spaced().max_bytes(1000), "unpacks to more than");
    refused(&gzip(&npy_header("<f8", false, &[3, 9999, 9999, 9999])), &spaced(), "size limit");
}

#[test]
fn fits_has_its_first_axis_fastest_and_is_unpacked() {
    let packed = (cube().permuted_axes([0, 3, 2, 1]) - 7.0) * 2.0;
    let mut cards = vec![("BSCALE", "5.D-1"), ("BZERO", "7 / added"), ("BUNIT", "'Gauss   '")];
    cards.extend([("CDELT1", "1"), ("CDELT2", "2"), ("CDELT3", "3")]);
    cards.extend([("CUNIT1", "'Mm'"), ("CUNIT2", "'km'"), ("CUNIT3", "'m'")]);
    let with = |more| fits(packed.view().into_dyn(), &[&cards[..], &[more]].concat());

    let found = open(&with(("CROTA2", "0.0")), &OpenOptions::new()).unwrap();
    assert_is_cube(&found.field);
    assert_eq!((found.format, found.field.grid().spacing()), (Format::Fits, Some([1e8, 2e5, 3e2])));
    assert_eq!(found.warnings, []);
    assert!(told(&open(&with(("CROTA2", "30")), &spaced()).unwrap()).contains("CROTA2"));
    refused(
        &with(("BLANK", "2232")),
        &spaced(),
        "By holds the fill value 2.232e3 at node (1, 2, 3)",
    );
}

#[test]
fn vtk_point_data_are_on_nodes_and_cell_data_at_centres() {
    for (text, volume) in [(legacy_vtk(), 360.0), (xml_vtk(), 720.0)] {
        refused(text.as_bytes(), &OpenOptions::new(), "has no unit");
        for saved in [text.clone(), text.replace('\n', "\r\n"), format!("\u{feff}{text}")] {
            let found = open(saved.as_bytes(), &as_stored().length_unit("cm")).unwrap();
            assert_is_cube(&found.field);
            assert_eq!((found.format, found.field.grid().volume()), (Format::Vtk, volume));
        }
    }
    let utf16 = Vec::from_iter(
        format!("\u{feff}{}", legacy_vtk()).encode_utf16().flat_map(u16::to_le_bytes),
    );
    refused(&utf16, &spaced(), "save it as ASCII");
    refused(legacy_vtk().replace('\n', "\r").as_bytes(), &spaced(), "line ends");
    let mesh = legacy_vtk().replace("STRUCTURED_POINTS", "UNSTRUCTURED_GRID");
    refused(mesh.as_bytes(), &spaced(), "UNSTRUCTURED_GRID");
}

#[test]
fn each_component_may_have_a_file_and_a_format_of_its_own() {
    let (folder, cube) = (Folder::new(), cube());
    let part = |c| cube.index_axis(Axis(0), c).into_dyn();
    let bx = folder.put("a", &gzip(&npy(part(0), "<f4", true)));
    let by = folder.put("b", &fits(part(1).t(), &[]));
    let bz = folder.put("c", &npz(&[("Bz", part(2))]));
    let AnyField::Points(b) = spaced().open_components([&bx, &by, &bz]).unwrap().field else {
        panic!("the shapes are not those of faces");
    };
    assert_is_cube(&b);

    let message = |paths| spaced().open_components(paths).unwrap_err().to_string();
    assert!(message([&bz, &by, &bx]).contains("another component"));
    let (turned, absent) =
        (folder.put("d", &npy(part(2).t(), "<f4", false)), bx.with_file_name("absent"));
    assert!(message([&bx, &by, &turned]).contains("Bz has shape [6, 5, 4]"));
    assert!(message([&bx, &absent, &bz]).contains("absent"));
}

#[test]
fn foreign_files_are_named_with_a_way_forward() {
    for (start, words) in [
        (&b"SR\0\x04\0\0\0\x0a"[..], "IDL save file"),
        (b"MATLAB 5.0 MAT-file", "-v7.3"),
        (b"# x y z\n1 2 3\n", "text file"),
        (b"", "empty file"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"<!DOCTYPE html>", "web page"),
    ] {
        refused(start, &spaced(), words);
    }
}
