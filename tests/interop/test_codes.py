"""Mesh blocks, axes that nothing explains, and openPMD."""

import itertools
import json

import h5py
import numpy as np
import pytest
from helpers import FIELD, SPACING, SPACING_FLAG, assert_same, doubted, energies, refused, run
from test_placement import UNIT, saved

BLOCK = np.array([15, 8, 19])
B = FIELD[:, :45]
CORNERS = [np.cumsum(1.01 ** np.arange(n + 1)) for n in B.shape[1:]]


def write_blocks(path, ghosts=0, left_out=0, block=BLOCK):
    """As Athena++ does, in a shuffled order, and with nonsense in the ghost cells."""
    places = list(itertools.product(*map(range, B.shape[1:] // block)))
    places = np.random.default_rng(2013).permutation(places)[left_out:]
    blocks = [B[(..., *map(slice, block * at, block * (at + 1)))] for at in places]
    blocks = np.pad(blocks, [(0, 0)] * 2 + [(ghosts, ghosts)] * 3, constant_values=1e9)
    with h5py.File(path, "w") as file:
        file.attrs.update(NumMeshBlocks=len(places), MeshBlockSize=block + 2 * ghosts)
        file.attrs.update(RootGridSize=B.shape[1:], Coordinates="cartesian")
        file["B"] = np.einsum("bcxyz->cbzyx", blocks)
        file["prim"] = np.ones((5, *file["B"].shape[1:]))
        file["Levels"] = np.zeros(len(places), "i4")
        for a, line in enumerate(CORNERS):
            line = np.pad(line, ghosts, "reflect", reflect_type="odd")
            rows = np.array(
                [line[block[a] * i :][: block[a] + 2 * ghosts + 1] for i in places[:, a]]
            )
            file[f"x{a + 1}f"], file[f"x{a + 1}v"] = rows, (rows[:, 1:] + rows[:, :-1]) / 2
    return path


@pytest.mark.parametrize("ghosts", [0, 2])
def test_blocks_of_one_level_are_joined(tmp_path, path, ghosts):
    twin = energies(saved(tmp_path / "twin", B=B, **dict(zip("xyz", CORNERS))), *UNIT)
    assert_same(energies(write_blocks(path, ghosts), *UNIT), twin)
    assert_same(energies(path, *UNIT, "--ghosts", ghosts), twin)
    for block in ([45, 8, 38], B.shape[1:]):
        assert_same(energies(write_blocks(path, ghosts, block=np.array(block)), *UNIT), twin)


def test_other_blocks_are_refused_by_name(path):
    def refused_after(cause, change, **layout):
        with h5py.File(write_blocks(path, **layout), "a") as file:
            change(file)
        refused(cause, path, *UNIT)
        refused(cause, path, *UNIT, "--step", 0, "--axes", "czyx")

    refused_after("refined mesh", lambda file: file["Levels"].__setitem__(3, 1))
    refused_after("do not fill a box", lambda file: None, left_out=1)
    refused_after("mesh blocks", lambda file: file.pop("x2f"))


def test_an_axis_is_time_only_if_something_says_so(path, expected):
    series = np.stack([2 * FIELD, FIELD])
    refused("nothing explains", saved(path, B=series, units="G"), *SPACING_FLAG)
    assert_same(energies(path, *SPACING_FLAG, "--step", 1, note="taken as time"), expected)
    refused("2 time steps", saved(path, B=series, time=[0.0, 1.5]), *SPACING_FLAG)
    assert_same(energies(path, *SPACING_FLAG, "--step", 1), expected)


def test_the_only_volume_may_be_something_else(path):
    for name in ["velocity", "V", "current_density", "E_field"]:
        doubted(name, saved(path, **{name: FIELD}), *SPACING_FLAG)
        energies(path, *SPACING_FLAG, "--names", name)
    for name in ["force_free_field", "nlfff", "data", "B_potential"]:
        energies(saved(path, **{name: FIELD}), *SPACING_FLAG)


def test_a_plain_name_wins_over_a_copy_and_over_bare_axes(path, expected):
    assert_same(energies(saved(path, B=FIELD, Bcc=2 * FIELD), *SPACING_FLAG), expected)
    for group in ["", "B/"]:
        with h5py.File(path, "w") as file:
            for axis, values in zip("xyz", FIELD, strict=True):
                file[f"{group}B{axis}"] = values
                file[f"B/{axis}"] = 2 * values
        assert_same(energies(path, *SPACING_FLAG, "--axes", "xyz"), expected)


def write_openpmd(path, order="C", positions=((0, 0, 0),) * 3, **attributes):
    """x is fastest, the field is in millitesla, and lengths are in kilometres."""
    listed = slice(None, None, -1 if order == "C" else 1)
    with h5py.File(path, "w") as file:
        file.attrs["openPMD"] = np.bytes_("1.1.0")
        file.create_group("data/7").attrs.update(time=3.0, timeUnitSI=0.5)
        for name, powers in [("B", [0, 1, -2, -1, 0, 0, 0]), ("E", [1, 1, -3, -1, 0, 0, 0])]:
            record = file.create_group(f"data/7/meshes/{name}")
            record.attrs.update(
                axisLabels=np.bytes_(list("xyz"))[listed],
                dataOrder=order,
                geometry="cartesian",
                gridSpacing=np.array(SPACING)[listed] / 1e5,
                gridGlobalOffset=[5.0, 6.0, 7.0],
                gridUnitSI=1e3,
                unitDimension=powers,
            )
            record.attrs.update(attributes)
            for axis, values, position in zip("xyz", FIELD, positions, strict=True):
                record[axis] = values.T / 10
                record[axis].attrs.update(unitSI=1e-3, position=position[listed])
    return path


@pytest.mark.parametrize("order", "CF")
def test_openpmd(tmp_path, path, plain, expected, order):
    assert_same(energies(write_openpmd(path, order)), expected)
    assert json.loads(run(path, path).stdout.splitlines()[0])["time"] == 1.5
    refused("unitDimension", path, "--names", ",".join(f"data/7/meshes/E/{axis}" for axis in "xyz"))
    refused("thetaMode", write_openpmd(path, order, geometry="thetaMode"))

    centred = energies(plain, *SPACING_FLAG, "--cell-centred")
    assert_same(energies(write_openpmd(path, order, np.full((3, 3), 0.5))), centred)
    faces = {"bx": FIELD[0, :, :-1, :-1], "by": FIELD[1, :-1, :, :-1], "bz": FIELD[2, :-1, :-1]}
    yee = energies(saved(tmp_path / "twin", **faces), *SPACING_FLAG)
    doubted("close only", write_openpmd(path, order, (1 - np.eye(3)) / 2))
    assert_same(energies(path, "--periodic", "none"), yee)
