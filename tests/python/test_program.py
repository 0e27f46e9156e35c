"""The program that DECOMPOSE names and the package give one diagnosis, on every kind of grid."""

import inspect
import json
import os
import pickle
import re
import subprocess
import warnings

import magenergy
import numpy as np
import pytest
from magenergy import models
from pytest import approx

PROGRAM = os.environ.get("DECOMPOSE", "target/debug/decompose")
BOX = [np.linspace(low, low + 2, n) for low, n in ((-1, 21), (-1, 19), (0, 17))]
CENTRES = [(line[1:] + line[:-1]) / 2 for line in BOX]
STRETCHED = [*BOX[:2], 2 * np.linspace(0, 1, 17) ** 1.3]
SHARP = [*BOX[:2], (2.4 ** np.arange(12) - 1) / 8000]
SHELL = [np.linspace(*ends, n) for *ends, n in ((1, 2.5, 9), (0, np.pi, 13), (0, 2 * np.pi, 9))]
WEDGE = [np.linspace(*ends, 10) for ends in ((1, 2.5), (0.5, 1.4), (0, 1))]
ARCADE = models.arcade(16)
SPHERE = {"spherical": True}


def low_lou(lines, **grid):
    return models.low_lou(coordinates=lines, **grid).field, lines


def dipole(lines, **grid):
    return models.twisted_dipole(coordinates=lines, **SPHERE, **grid).field, lines


def changed(case, change):
    return change(*case[0]), case[1]


# The field and its coordinates, the keywords of `open`, the scheme, and a warning that it must have.
CASES = {
    "nodes": (low_lou(BOX), {}, None, None),
    "the spline": (low_lou(BOX), {}, "spline", None),
    "fourth order": (low_lou(BOX), {}, "fourth-order", None),
    "code units": (low_lou(BOX), {"units": "code"}, None, None),
    "stretched": (low_lou(STRETCHED), {}, None, None),
    "sharply stretched": (low_lou(SHARP), {}, None, "sharp_stretch"),
    "centres": (low_lou(CENTRES), {"cell_centred": True}, None, None),
    "means": (low_lou(CENTRES), {"cell_centred": True, "sampling": "means"}, None, None),
    "walls": (low_lou(CENTRES), {"walls": [(-1, 1), (-1.01, 1), (0.02, 2)]}, None, None),
    "corners": ((low_lou(CENTRES)[0], BOX), {}, None, None),
    "faces": (low_lou(BOX, staggered=True), {}, None, None),
    "means on faces": (low_lou(BOX, staggered=True, sampling="means"), {}, None, None),
    "faces with a wrong sign": (
        changed(low_lou(BOX, staggered=True), lambda x, y, z: (x, -y, z)),
        {},
        None,
        "orientation",
    ),
    "a leak": (
        changed(low_lou(BOX), lambda x, y, z: (x, y, z + 10 * BOX[2])),
        {},
        "spline",
        "net_flux",
    ),
    "periodic": ((ARCADE.field, ARCADE.grid["coordinates"]), {"periodic": "x,y"}, None, None),
    "read as closed": ((ARCADE.field, ARCADE.grid["coordinates"]), {}, None, "looks_periodic"),
    "a wedge": (dipole(WEDGE), SPHERE, None, None),
    "a shell": (dipole(SHELL), SPHERE | {"periodic": "phi"}, None, None),
    "a shell with a wall": (dipole(SHELL), SPHERE | {"periodic": "none"}, None, None),
    "faces on a shell": (dipole(SHELL, staggered=True), SPHERE | {"periodic": "phi"}, None, None),
}


def flags(keywords):
    for name, value in keywords.items():
        if name == "walls":
            value = ",".join(f"{low}:{high}" for low, high in value)
        yield f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")


def assert_equal(found, expected, size, key=""):
    """Numbers agree to rounding, which the grid suffers on its way through Python."""
    if isinstance(expected, dict):
        assert found.keys() == expected.keys(), key
        for name in expected.keys() - {"seconds"}:
            assert_equal(found[name], expected[name], size, name)
    elif isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_equal(one, other, size, key)
    elif isinstance(expected, float):
        assert found == approx(expected, rel=1e-9, abs=1e-11 * max(size, 1)), key
    else:
        assert found == expected, key


@pytest.mark.parametrize(("case", "keywords", "scheme", "kind"), CASES.values(), ids=CASES)
def test_the_same_numbers_and_the_same_warnings(tmp_path, case, keywords, scheme, kind):
    names = ("br bt bp r theta phi" if "spherical" in keywords else "Bx By Bz x y z").split()
    path = tmp_path / "b.npz"
    np.savez(path, **dict(zip(names, [*case[0], *case[1]])), length_unit="cm", ghosts=2)
    keywords = keywords | {"anyway": True}
    words = [*flags(keywords | ({"scheme": scheme} if scheme else {})), "--assess", "--metrics"]
    done = subprocess.run([PROGRAM, path, *words, "--json"], capture_output=True, check=True)
    printed = json.loads(done.stdout)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = magenergy.diagnose(magenergy.open(path, **keywords), scheme=scheme)
    assert_equal(found.to_dict(), printed, printed["total"])

    kinds = [warning["kind"] for warning in printed["warnings"]]
    assert kinds[0] == "file" and (kind is None or kind in kinds)
    raised = [str(one.message) for one in caught if one.category is magenergy.FieldWarning]
    assert raised == [warning.message for warning in found.warnings]
    logged = [line for line in done.stderr.decode().splitlines() if line.startswith("warning: ")]
    assert all(message in line for message, line in zip(raised, logged, strict=True))


def test_the_parts_of_a_diagnosis():
    cube = models.low_lou(48)
    found = magenergy.diagnose(cube, distribution=True)
    assert abs(found.free_energy.value - 10.649666) < found.free_energy.uncertainty
    assert (found.energy, found.metrics) == (magenergy.decompose(cube), magenergy.metrics(cube))
    assert found.helicity == magenergy.helicity(cube) and not found.warnings
    assert found.energy.total_minus_potential == found.energy.total - found.energy.potential
    assert found.distribution.free.map.shape == (48, 48) and "The free energy is" in str(found)
    copy = pickle.loads(pickle.dumps(found))
    assert copy == found and copy.to_dict() == found.to_dict()

    periodic = magenergy.diagnose(models.arcade(48), free_energy=False)
    assert periodic.helicity.total == approx(4.776971e-3, abs=1e-9)
    assert periodic.left_out[0].quantity == "virial_energy"
    assert "free_energy" not in periodic.to_dict() and periodic.to_dict()["virial_energy"] is None


def test_open_has_a_keyword_for_each_reading_flag():
    shown = subprocess.run([PROGRAM, "--help"], capture_output=True, text=True, check=True).stdout
    flags = re.findall(r"^ +--([a-z-]+)", shown.partition("Reading (")[2], re.MULTILINE)
    keywords = inspect.signature(magenergy.open).parameters
    # Those two are a part of `periodic` and of `raw`.
    assert {flag.replace("-", "_") for flag in flags} - set(keywords) == {"period", "shape"}


@pytest.mark.filterwarnings("ignore::magenergy.AssumptionWarning")
def test_open_crops(tmp_path):
    field = np.array(low_lou(BOX)[0])
    np.save(tmp_path / "cube.npy", field)
    for crop in [np.s_[2:15, :, :9], "2:15,:,:9"]:
        cube = magenergy.open(tmp_path / "cube.npy", spacing=1, crop=crop, max_bytes="1G")
        assert np.array_equal(cube.field, field[:, 2:15, :, :9])
