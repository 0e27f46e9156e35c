"""The habits of real runs: lists of variables, faces of equal shape, half meshes, files of blocks."""

import gzip
import json

import h5py
import numpy as np
import pytest
import test_idl
from astropy.io import fits
from helpers import FIELD, NODES, SPACING_FLAG, assert_same, doubted, energies, refused, run
from scipy.interpolate import CubicSpline
from test_codes import write_openpmd
from test_placement import CORNERS, UNIT, named, saved
from test_spheres import assert_close, frame
from test_vtk import STYLES, dataset, write
from vtkmodules.vtkCommonDataModel import vtkImageData

SPHERE = (*UNIT, "--spherical")


@pytest.fixture
def twin(tmp_path):
    return lambda *flags, **arrays: energies(saved(tmp_path / "twin", **arrays), *flags)


def with_variables(path, names, values):
    with h5py.File(path, "w") as file:
        file.attrs.update(VariableNames=np.bytes_(names), DatasetNames=np.bytes_(["hydro"]))
        file.attrs["axis_order"] = "czyx"
        file.update(hydro=values.transpose(0, 3, 2, 1), **named("", CORNERS))
    return path


def test_a_list_of_variables_picks_the_field(path, plain):
    names = ["rho", "Bcc3", "vel1", "Bcc1", "vel2", "vel3", "Bcc2"]
    values = np.ones((7, *FIELD.shape[1:]))
    values[[3, 6, 1]] = FIELD
    centred = energies(plain, *SPACING_FLAG, "--cell-centred")
    assert_same(energies(with_variables(path, names, values), *UNIT), centred)


def test_names_tell_low_faces(path, twin):
    periodic = (*UNIT, "--periodic", "x,y")
    corners = named("", [*CORNERS[:2], CORNERS[2][:-1]])
    bx, by = np.concatenate([FIELD[0], FIELD[0, :1]]), np.hstack([FIELD[1], FIELD[1, :, :1]])
    faces = twin(*periodic, bx=bx[..., :-1], by=by[..., :-1], bz=FIELD[2], **corners)
    assert_same(energies(with_variables(path, ["B1", "B2", "B3"], FIELD), *periodic), faces)

    # In VTK, only the title tells whose names they are.
    grid = dataset(vtkImageData, FIELD, on_cells=True)
    for n, name in enumerate(["B3", "B2", "B1"]):
        grid.GetCellData().GetVectors().SetComponentName(n, name)
    doubted("--faces low", write(path, grid, *STYLES[3]), *periodic)
    assert_same(energies(path, *periodic, "--faces", "low"), faces)


@pytest.mark.parametrize("side", ["low", "high"])
def test_faces_of_equal_shape_can_be_stated(plain, twin, side):
    stated = (*SPACING_FLAG, "--faces", side)
    cells = slice(None, -1) if side == "low" else slice(1, None)
    faces = [FIELD[0, :, cells, cells], FIELD[1, cells, :, cells], FIELD[2, cells, cells]]
    found = energies(plain, *stated, "--periodic", "none", "--crop", ":,:,0:")
    assert_same(found, twin(*SPACING_FLAG, bx=faces[0], by=faces[1], bz=faces[2]))
    refused("close only" if side == "low" else "bottom layer is lost", plain, *stated)

    ends = [(0, 1) if side == "low" else (1, 0), (0, 0), (0, 0)]
    bx, by, bz = (np.pad(FIELD[a], np.roll(ends, a, 0), "wrap") for a in range(3))
    periodic = ("--periodic", "x,y,z")
    assert_same(
        energies(plain, *stated, *periodic), twin(*SPACING_FLAG, *periodic, bx=bx, by=by, bz=bz)
    )


def test_faces_win_over_their_means(path, twin):
    faces = [FIELD[0, :, 1:, 1:], FIELD[1, 1:, :, 1:], FIELD[2, 1:, 1:]]
    both = {f"Bx{a + 1}s": faces[a] for a in range(3)}
    both |= {f"Bx{a + 1}": FIELD[a, 1:, 1:, 1:] for a in range(3)}
    expected = twin(*SPACING_FLAG, bx=faces[0], by=faces[1], bz=faces[2])
    assert_same(energies(saved(path, **both), *SPACING_FLAG), expected)


def test_one_cell_between_two_corners_is_an_axis(path):
    thin = FIELD[..., :1]
    saved(path, B=thin, **named("", [*CORNERS[:2], CORNERS[2][:2]]))
    found = energies(path, *UNIT, "--periodic", "x,y", "--sampling", "points")
    volume = np.prod([np.ptp(CORNERS[0]), np.ptp(CORNERS[1]), np.ptp(CORNERS[2][:2])])
    # Where all ends join, the potential field is the mean.
    mean_energy = np.sum(thin.mean(axis=(1, 2, 3)) ** 2) * volume / (8 * np.pi)
    assert found[1] == pytest.approx(mean_energy, rel=1e-10)


def test_half_meshes_are_brought_to_the_main_one(tmp_path, twin):
    main = [np.geomspace(1, 2.5, 12), np.linspace(0, np.pi, 14), np.linspace(0, 2 * np.pi, 17)]
    wide = [np.pad(line, 1, "reflect", reflect_type="odd") for line in main]
    half = [(line[1:] + line[:-1]) / 2 for line in wide]
    paths, on_main = [], {}
    for a, name in enumerate(["br", "bt", "bp"]):
        lines = [half[n] if n == a else main[n] for n in range(3)]
        positions, units = frame(lines)
        values = np.sum(np.roll(positions, 1, 0) * units[a], axis=0)
        paths.append(
            saved(tmp_path / name, **{name: values}, **dict(zip(["r", "theta", "phi"], lines)))
        )
        if a == 2:
            values[..., -2] = values[..., 0]
            spline = CubicSpline(half[a][:-1], values[..., :-1], axis=a, bc_type="periodic")
        else:
            spline = CubicSpline(half[a], values, axis=a)
        on_main[name] = spline(main[a])
    expected = twin(*SPHERE, **on_main, **dict(zip(["r", "theta", "phi"], main)))
    assert_close(energies("--components", *paths, *SPHERE, note="half mesh"), expected)
    refused("colatitude", "--components", *paths, *SPHERE, "--faces", "low")


def in_shell(theta, field):
    """The arrays of a Cartesian `field` of the position, as r, θ and φ and as they are."""
    lines = {"r": np.linspace(1, 2, 12), "theta": theta, "phi": np.arange(24) * np.pi / 12}
    positions, units = frame(lines.values())
    cartesian = field(*positions)
    return lines, np.einsum("ca...,a...->c...", units, cartesian), cartesian


def test_colatitudes_that_nearly_touch_a_pole_reach_it(path):
    theta = np.arccos(np.polynomial.legendre.leggauss(20)[0])
    lines, b, _ = in_shell(theta, lambda x, y, z: np.array([-y, x, 0 * z]))
    found = json.loads(run(saved(path, B=b, **lines), *SPHERE).stdout)
    # The field never crosses the shell, so all of ∫ r² sin²θ dV / 8π is free.
    assert found["current_solenoidal"] == pytest.approx((2**5 - 1) / 15, rel=1e-5)
    assert abs(found["potential"]) < 1e-12


def test_cartesian_components_on_a_sphere(path, twin):
    lines, b, cartesian = in_shell(np.linspace(0.3, 2, 20), lambda x, y, z: np.array([y, z, x]))
    expected = twin(*SPHERE, B=b, **lines)
    doubted("--cartesian-components", saved(path, B=cartesian, **lines), *SPHERE)
    assert_close(energies(path, *UNIT, "--cartesian-components"), expected)
    saved(path, **dict(zip(["Bx", "By", "Bz"], cartesian)), **lines)
    assert_close(energies(path, *SPHERE), expected)


def test_files_of_blocks_are_no_series(tmp_path):
    x, y, z = CORNERS
    blocks = [
        {"B": FIELD[:, :20], **named("", [x[:21], y, z])},
        {"B": FIELD[:, 20:], **named("", [x[20:], y, z])},
    ]
    for name in ["run.block{}.00007.npz", "part{}.npz"]:
        paths = [saved(tmp_path / name.format(n), **block) for n, block in enumerate(blocks)]
        refused("block", *paths, *UNIT)
        refused("not a series", *paths, *UNIT, "--anyway")
    doubted("one block", tmp_path / "run.block1.00007.npz", *UNIT)
    # The steps of a run with one block are a series.
    paths = [saved(tmp_path / f"one.block0.{n}.npz", **blocks[0]) for n in range(2)]
    assert len(run(*paths, *UNIT).stdout.splitlines()) == 2


@pytest.mark.parametrize("kind", ["npz", "gzip", "idl"])
def test_every_step_of_a_compressed_file(path, expected, kind):
    steps = np.stack([FIELD * factor for factor in (1, 2, 3)])
    with path.open("wb") as file:
        if kind == "npz":
            np.savez_compressed(file, B=steps)
        elif kind == "gzip":
            with gzip.open(file, "wb") as packed:
                np.save(packed, steps)
        else:
            test_idl.save(path, {"B": steps.transpose(0, 1, 4, 3, 2)}, is_compressed=True)
    # Under the second limit, there is no room to keep them unpacked.
    for limit in ["32G", "2M"][: 1 if kind == "gzip" else 2]:
        done = run(path, *SPACING_FLAG, "--step", "all", "--max-bytes", limit)
        totals = [json.loads(row)["total"] for row in done.stdout.splitlines()]
        assert totals == pytest.approx(expected[0] * np.array([1, 4, 9]), rel=1e-12), done.stderr


def test_positions_and_constants_of_openpmd_api(path, plain, expected, twin):
    def with_positions(position):
        with h5py.File(write_openpmd(path), "a") as file:
            for axis in "xyz":
                file[f"data/7/meshes/B/{axis}"].attrs["position"] = position
        return path

    centred = energies(plain, *SPACING_FLAG, "--cell-centred")
    assert_same(energies(with_positions(np.full(3, 0.5, np.longdouble))), centred)
    doubted("cannot be decoded", with_positions(np.full(3, 0.5j)))
    assert_same(energies(with_positions(np.zeros(1, np.longdouble))), expected)

    with h5py.File(path, "a") as file:
        shape = file.pop("data/7/meshes/B/y").shape
        file.create_group("data/7/meshes/B/y").attrs.update(value=2.5, shape=shape, unitSI=1e-3)
    constant = [FIELD[0], np.full_like(FIELD[1], 25), FIELD[2]]
    as_stored = ("--orientation", "x,y,z")
    assert_same(energies(path, *as_stored), twin(*SPACING_FLAG, *as_stored, B=constant))


def test_heights_in_an_extension(tmp_path, twin):
    heights = np.cumsum(1.05 ** np.arange(FIELD.shape[3])) * 1e7
    steps = [NODES[0][1], NODES[1][1], np.diff(heights).mean()]
    paths = [tmp_path / f"b{axis}.fits" for axis in "xyz"]
    for path, values in zip(paths, FIELD, strict=True):
        image = fits.PrimaryHDU(values.T)
        for n, step in enumerate(steps, 1):
            image.header.update({f"CDELT{n}": step / 1e8, f"CUNIT{n}": "Mm", f"CRPIX{n}": 1})
        fits.HDUList([image, fits.ImageHDU(heights / 1e8, name="z-coordinate")]).writeto(path)
    expected = twin(*UNIT, B=FIELD, **named("", [*NODES[:2], heights]))
    assert_same(energies("--components", *paths), expected)


def test_unsigned_integers_need_a_scale(path, expected):
    counts = (8 * FIELD + 4000).astype("u2")
    doubted("without a scale", saved(path, B=counts), *SPACING_FLAG)
    with h5py.File(path, "w") as file:
        file["B"] = counts
        file["B"].attrs.update(scale_factor=1 / 8, add_offset=-500.0)
    assert_same(energies(path, *SPACING_FLAG, "--axes", "cxyz"), expected)


def test_the_manual_s_command_for_muram(tmp_path, plain):
    """Its first axis is the vertical and the fastest, and its field is in √(4π) gauss."""
    paths = [tmp_path / f"result_prim_{n}.024000" for n in (6, 7, 5)]
    for path, values in zip(paths, FIELD, strict=True):
        values.transpose(2, 0, 1).astype("<f4").T.tofile(path)
    cells = (*SPACING_FLAG, "--cell-centred", "--periodic", "x,y")
    raw = ("--raw", "f32le", "--shape", "47,40,38", "--axes", "yxz", "--field-unit", "3.5449077 G")
    found = energies("--components", *paths, *raw, *cells)
    assert_close(found, 4 * np.pi * energies(plain, *cells), tolerance=1e-8)
