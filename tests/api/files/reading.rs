use magenergy::{
    io::{AnyField, Encoding, ErrorKind, Format, OpenOptions},
    ndarray::{Array1, Array3, Array4, Axis, arr0, s},
};

use super::samples::*;

#[test]
fn npy_in_every_type_and_order() {
    let cube = cube();
    for (axes, order) in [
        (None, [0, 1, 2, 3]),
        (None, [1, 2, 3, 0]),
        (Some("zyx"), [3, 2, 1, 0]),
        (Some("yczx"), [2, 0, 3, 1]),
    ] {
        for (descr, is_fortran) in [
            ("<f4", false),
            (">f4", true),
            ("<f8", true),
            (">f8", false),
            (">i2", false),
            ("<i4", true),
            ("<i8", false),
        ] {
            let folder = Folder::new();
            let path = folder
                .put("cube", &npy(cube.view().permuted_axes(order).into_dyn(), descr, is_fortran));
            let axes = axes.map(|axes: &str| axes.parse().unwrap());
            let options = axes.into_iter().fold(spaced(), OpenOptions::axes);
            assert_is_cube(&options.open(&path).unwrap().field);

            let mut blocks = options.reader(&[&path]).unwrap().blocks().unwrap().unwrap().field;
            for [x, y, z] in [[1..3, 2..5, 0..4], [0..4, 0..5, 0..6], [2..2, 0..5, 1..2]] {
                let expected = cube.slice(s![.., x.clone(), y.clone(), z.clone()]);
                assert_eq!(
                    blocks.read([x, y, z]).unwrap().to_vec(),
                    Vec::from_iter(expected.outer_iter())
                );
            }
            assert!(blocks.read([0..5, 0..5, 0..6]).is_err());
        }
    }
}

#[test]
fn a_cube_larger_than_the_read_buffer() {
    let large = Array4::from_shape_fn([50, 47, 41, 3], |(i, j, k, c)| {
        (((i * 47 + j) * 41 + k) * 3 + c) as f64
    });
    let found = open(&npy(large.view().into_dyn(), "<f4", false), &spaced()).unwrap();
    assert_eq!(found.field.components().to_vec(), Vec::from_iter(large.axis_iter(Axis(3))));
}

#[test]
fn threads_share_the_slabs_of_a_large_cube() {
    let large = Array4::from_shape_fn([3, 90, 83, 101], |(c, i, j, k)| {
        (((i * 83 + j) * 101 + k) * 3 + c) as f64
    });
    for (axes, order) in [("cxyz", [0, 1, 2, 3]), ("zyxc", [3, 2, 1, 0]), ("yczx", [2, 0, 3, 1])] {
        let folder = Folder::new();
        let path =
            folder.put("cube", &npy(large.view().permuted_axes(order).into_dyn(), "<f4", false));
        let options = as_stored().spacing([1.0; 3]).axes(axes.parse().unwrap());
        let found = options.open(&path).unwrap().field;
        assert!(found.components().into_iter().eq(large.outer_iter()), "{axes}");

        let mut blocks = options.reader(&[&path]).unwrap().blocks().unwrap().unwrap().field;
        let part = blocks.read([3..88, 1..83, 7..100]).unwrap();
        assert!(
            part.into_iter().eq(large.slice(s![.., 3..88, 1.., 7..100]).outer_iter()),
            "{axes}"
        );
    }
}

#[test]
fn npz_by_names_in_any_case_with_stored_lengths() {
    let cube = cube();
    let part = |c| cube.index_axis(Axis(0), c).into_dyn();
    assert_is_cube(
        &open(&npz(&[("BZ", part(2)), ("b_x", part(0)), ("By", part(1))]), &spaced())
            .unwrap()
            .field,
    );

    let renamed = npz(&[("u", part(0)), ("v", part(1)), ("w", part(2))]);
    refused(&renamed, &spaced(), "give the names of the arrays, from: u [4, 5, 6]");
    assert_is_cube(&open(&renamed, &spaced().names(["U", "v", "w"])).unwrap().field);
    refused(
        &npz(&[("bx", part(0)), ("Bx", part(1)), ("by", part(1)), ("bz", part(2))]),
        &spaced(),
        "more than one",
    );

    let pixel = arr0(0.72);
    let nf2 = npz(&[
        ("b", cube.view().permuted_axes([1, 2, 3, 0]).into_dyn()),
        ("Mm_per_pixel", pixel.view().into_dyn()),
    ]);
    let found = open(&nf2, &OpenOptions::new()).unwrap();
    assert_eq!((found.format, found.field.grid().spacing()), (Format::Npz, Some([7.2e7; 3])));
    assert!(told(&found).contains("gauss (assumed)"));
    let overridden = open(&nf2, &spaced().length_unit("km").field_unit("T")).unwrap().field;
    assert_eq!(
        (overridden.grid().spacing(), overridden.components()[1][[0, 0, 0]]),
        (Some([1e5; 3]), 1e7)
    );
}

#[test]
fn coordinates_may_descend_be_stretched_or_be_rounded() {
    let cube = cube();
    let x = Array1::from_iter((0..4).map(|i| f64::from(0.1 * i as f32 + 7.0)));
    let (y, z) = (
        Array1::from_iter([4.0, 3.0, 2.0, 1.0, 0.0]),
        Array1::from_iter([0.0, 1.0, 2.0, 3.0, 4.0, 5.001]),
    );
    let axes = [("x", x.view().into_dyn()), ("y", y.view().into_dyn()), ("z", z.view().into_dyn())];
    let file = npz(&[&axes[..], &[("B", cube.slice(s![.., .., ..;-1, ..]).into_dyn())]].concat());
    refused(&file, &OpenOptions::new(), "x has no unit");
    refused(&file, &OpenOptions::new().length_unit("MM"), "unknown length unit \"MM\"");
    refused(
        &file,
        &OpenOptions::new().axes("zyx".parse().unwrap()),
        "at odds with the coordinates",
    );

    let b = open(&file, &OpenOptions::new().length_unit("m")).unwrap().field;
    assert_is_cube(&b);
    let [dx, dy, dz] =
        magenergy::Direction::ALL.map(|direction| b.grid().axis(direction).spacing());
    assert!((dx.unwrap() - 10.0).abs() < 1e-4 && dy == Some(100.0) && dz.is_none());
    assert_is_cube(&open(&file, &spaced()).unwrap().field);
}

#[test]
fn raw_numbers_and_fortran_records() {
    let stored = cube().permuted_axes([0, 3, 2, 1]).into_dyn();
    let options = |encoding| spaced().raw(encoding, SHAPE).axes("czyx".parse().unwrap());
    let (little, big) = (numbers(stored.view(), "<f8"), numbers(stored.view(), ">f4"));
    let by_component = records(&little, 960, |len| (len as i32).to_le_bytes().to_vec());
    for (bytes, encoding, format) in [
        (little.clone(), Encoding::F64Le, Format::Raw),
        (by_component.clone(), Encoding::F64Le, Format::FortranRecords),
        (
            records(&little, 1001, |len| (-(len as i32)).to_le_bytes().to_vec()),
            Encoding::F64Le,
            Format::FortranRecords,
        ),
        (
            records(&big, 1440, |len| (len as i64).to_be_bytes().to_vec()),
            Encoding::F32Be,
            Format::FortranRecords,
        ),
    ] {
        let found = open(&bytes, &options(encoding)).unwrap();
        assert_is_cube(&found.field);
        assert_eq!(found.format, format);
    }
    refused(
        &little,
        &options(Encoding::F32Le),
        "longer than the given shape and type says: expected 1440 bytes, found 2880",
    );
    refused(&by_component[..by_component.len() - 1], &options(Encoding::F64Le), "longer");
    refused(&little, &spaced().raw(Encoding::F64Le, SHAPE), "give their order");
    refused(&little, &spaced(), "not recognised");
}

#[test]
fn a_raw_file_may_have_a_header() {
    let values = numbers(cube().view().into_dyn(), "<f4");
    let options = spaced().raw(Encoding::F32Le, SHAPE).axes("cxyz".parse().unwrap());
    for rest in [values.clone(), records(&values, 480, |len| (len as i32).to_le_bytes().to_vec())] {
        let file = [&[7; 13], &rest[..]].concat();
        assert_is_cube(&open(&file, &options.clone().skip(13)).unwrap().field);
        refused(&file, &options.clone().skip(u64::MAX), "shorter");
        refused(&file, &options, "longer");
    }
    refused(&npy_cube(), &spaced().skip(13), "unless the file is raw");
}

#[test]
fn raw_faces_are_known_by_their_length() {
    let faces = [[5, 5, 6], [4, 6, 6], [4, 5, 7]]
        .map(|shape| Array3::from_shape_fn(shape, |(i, j, k)| (100 * i + 10 * j + k) as f64));
    let parts = faces.each_ref().map(|values| numbers(values.t().into_dyn(), "<f8"));
    let options = spaced().raw(Encoding::F64Le, SHAPE).axes("czyx".parse().unwrap());
    let folder = Folder::new();
    let in_records = records(&parts.concat(), 700, |len| (len as i32).to_le_bytes().to_vec());
    for found in [
        options.open_components([0, 1, 2].map(|c| folder.put(&c.to_string(), &parts[c]))),
        options.open_any(folder.put("all", &parts.concat())),
        options.open_any(folder.put("records", &in_records)),
    ] {
        let AnyField::Faces(b) = found.unwrap().field else { panic!("it is not staggered") };
        assert_eq!(b.components(), faces.each_ref().map(|face| face.view()));
    }
}

#[test]
fn grid_ini_reads_the_same_however_it_was_saved() {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{GRID_INI}").encode_utf16().flat_map(bytes).collect()
    };
    let texts = [
        GRID_INI.to_owned(),
        format!("\u{feff}{GRID_INI}"),
        GRID_INI.replace('\n', "\r\n"),
        GRID_INI.replace('\n', "\r"),
        format!("\n{}", GRID_INI.replace('\n', " \t\n\n")),
        GRID_INI.to_uppercase(),
        "# nx was 9\n[grid]\nnd = 1\nNz=6 ! planes\nny: 5\nnx 4".to_owned(),
    ];
    let encoded = texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16("\u{feff}", u16::to_le_bytes), utf16("\u{feff}", u16::to_be_bytes)]);
    let read = |text: &[u8]| {
        let folder = Folder::new();
        folder.put("GRID.INI", text);
        spaced().open(folder.put("Bout.bin", &numbers(cube().view().into_dyn(), "<f8")))
    };
    for text in encoded {
        let found = read(&text).unwrap();
        assert_is_cube(&found.field);
        assert_eq!((found.format, found.buffer_width), (Format::Wiegelmann, Some(1)));
    }
    for (text, words) in [
        ("nx 4 ny 5", "nz is missing"),
        ("nx 4 ny 5,5 nz 6", "ny is \"5,5\""),
        ("nx 4 nx 5", "two different"),
        ("nx 4 ny 5 nz 7", "shorter"),
    ] {
        assert!(read(text.as_bytes()).unwrap_err().to_string().contains(words), "{text}");
    }
}

#[test]
fn what_cannot_be_read_safely_is_refused() {
    let good = npy(cube().view().into_dyn(), "<f8", false);
    refused(&good, &OpenOptions::new(), "give the spacing");
    refused(&[&good[..], &[0]].concat(), &spaced(), "longer");
    refused(&good, &spaced().max_bytes(2879), "size limit of 2879 bytes");
    assert!(open(&good, &spaced().max_bytes(2880)).is_ok());
    refused(&npy(cube().view().into_dyn(), "<c8", false), &spaced(), "its type is <c8");
    refused(
        &npy(cube().index_axis(Axis(0), 0).into_dyn(), "<f8", false),
        &spaced(),
        "its shape is [4, 5, 6]",
    );

    let ambiguous = npy(cube().slice(s![.., .., .., ..3]).into_dyn(), "<f8", false);
    refused(&ambiguous, &spaced(), "ambiguous");
    assert_eq!(
        open(&ambiguous, &spaced().axes("cxyz".parse().unwrap())).unwrap().field.grid().shape(),
        [4, 5, 3]
    );

    for size in [100_000, usize::MAX] {
        let error =
            open(&npy_header("<f8", false, &[3, size, size, size]), &spaced().max_bytes(u64::MAX))
                .unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::WrongLength { .. }), "{error}");
    }
}

#[test]
fn two_slabs_show_the_ends_and_the_orientation() {
    use magenergy::{
        Grid, VectorField,
        analysis::WarningKind::{LooksPeriodic, Orientation},
        models::{Arcade, LowLou, Model},
    };

    let closed = Grid::uniform([16; 3], [1.0 / 16.0, 2.0 / 16.0, 0.03]).unwrap();
    let low_lou = LowLou::new().sample(&LowLou::grid(24).unwrap()).unwrap();
    let [bx, by, bz] = low_lou.components();
    for (b, expected) in [
        (Arcade::new().sample(&closed).unwrap(), &[LooksPeriodic; 2][..]),
        (VectorField::new(low_lou.grid(), by, bx, bz).unwrap(), &[Orientation]),
        (low_lou.clone(), &[]),
    ] {
        let stacked = ndarray::stack(ndarray::Axis(0), &b.components()).unwrap();
        for (axes, order) in
            [("cxyz", [0, 1, 2, 3]), ("cyxz", [0, 2, 1, 3]), ("czyx", [0, 3, 2, 1])]
        {
            let folder = Folder::new();
            let stored = stacked.view().permuted_axes(order).into_dyn();
            let path = folder.put("cube.npy", &npy(stored, "<f8", false));
            let options = OpenOptions::new().spacing(b.grid().spacing().unwrap()).anyway();
            let reader = options.axes(axes.parse().unwrap()).reader(&[path]).unwrap();
            let warnings = reader.blocks().unwrap().unwrap().warnings;
            assert_eq!(Vec::from_iter(warnings.iter().map(|one| one.kind)), expected, "{axes}");
        }
    }
}
