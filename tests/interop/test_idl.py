"""IDL save files. SciPy checks those that are written here, and ships some that IDL wrote."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from helpers import (
    FIELD,
    SPACING,
    SPACING_FLAG,
    assert_same,
    energies,
    energies_anyway,
    refused,
    run,
)

SAMPLES = Path(scipy.io.__file__).parent / "tests" / "data"
CODES = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "c8": 6, "u2": 12, "u4": 13, "i8": 14}
STRING, STRUCTURE = 7, 8
COMPONENTS = {f"B{axis}": values.T for axis, values in zip("XYZ", FIELD, strict=True)}


def words(*numbers):
    return struct.pack(f">{len(numbers)}l", *numbers)


def padded(data):
    return data + bytes(-len(data) % 4)


def text(string):
    return words(len(string)) + padded(string.encode())


def code_and_flags(value):
    """A dict is a structure, and a list of them an array of structures."""
    if isinstance(value, (dict, list)):
        return words(STRUCTURE, 0x24)
    if isinstance(value, str):
        return words(STRING, 0)
    return words(CODES[value.dtype.str[1:]], 4 if value.ndim else 0)


def dimensions(value):
    if isinstance(value, (dict, list)):
        value = np.empty(len(value) if isinstance(value, list) else 1)
    if isinstance(value, str) or not value.ndim:
        return b""
    sizes = [*value.shape[::-1], *[1] * (8 - value.ndim)]
    return words(8, value.itemsize, value.nbytes, value.size, value.ndim, 0, 0, 8, *sizes)


def definition(value):
    if isinstance(value, list):
        return definition(value[0])
    if not isinstance(value, dict):
        return b""
    parts = [words(9, 0, 0, len(value), 0)]
    parts += [words(0) + code_and_flags(tag) for tag in value.values()]
    parts += [*map(text, value), *map(dimensions, value.values()), *map(definition, value.values())]
    return b"".join(parts)


def data(value):
    if isinstance(value, (dict, list)):
        return b"".join(map(data, value.values() if isinstance(value, dict) else value))
    if isinstance(value, str):
        return words(len(value)) + (text(value) if value else b"")
    if value.itemsize == 1:
        return words(value.size) + padded(value.tobytes())
    return np.asarray(value, f">{value.dtype.kind}{max(value.itemsize, 4)}").tobytes()


def save(path, variables, is_compressed=False):
    contents = b"SR\0" + (b"\6" if is_compressed else b"\4")
    for name, value in variables.items():
        descriptor = code_and_flags(value) + dimensions(value) + definition(value)
        record = text(name) + descriptor + words(7) + data(value)
        record = zlib.compress(record) if is_compressed else record
        contents += words(2, len(contents) + 16 + len(record), 0, 0) + record
    path.write_bytes(contents + words(6, 0, 0, 0))
    return path


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "u2", "i4", "u4", "i8", "u1"])
def test_arrays_are_those_that_scipy_reads(tmp_path, path, kind, is_compressed):
    offset = 32_000 if kind.startswith("u") else 0
    arrays = {name: np.int64(64 * part + offset).astype(kind) for name, part in COMPONENTS.items()}
    found = scipy.io.readsav(save(path, {"NOTE": "", **arrays}, is_compressed))
    assert np.array_equal(found["by"], arrays["BY"])
    np.save(tmp_path / "twin.npy", np.float64([found[name].T for name in ("bx", "by", "bz")]))
    expected = energies(tmp_path / "twin.npy", *SPACING_FLAG)
    assert_same(energies_anyway(path, *SPACING_FLAG), expected)


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_box_of_gx_simulator(path, expected, is_compressed):
    box = {
        "ID": "a model",
        "MAPS": [{"NAME": "b" * n, "FLAGS": np.ones(n0, "u1")} for n, n0 in ((0, 5), (7, 5))],
        "BASE": {"BZ": FIELD[2, ..., 0], "PHASE": np.ones(11, "c8"), "LEVEL": np.uint8(3)},
        **COMPONENTS,
        "INDEX": {"CDELT1": np.float64(0.03), "CUNIT1": "deg", "NAXIS": np.int16(-2)},
        "DR": np.array(SPACING) / 6.96e10,
    }
    found = scipy.io.readsav(save(path, {"BOX": box}, is_compressed))["box"][0]
    assert np.array_equal(found["bz"], FIELD[2].T) and np.array_equal(found["dr"], box["DR"])
    assert_same(energies(path), expected)

    save(path, {"B": np.array(list(COMPONENTS.values())), "B_UNIT": "T"}, is_compressed)
    assert_same(energies(path, *SPACING_FLAG), 1e8 * expected)
    refused("array of structures", save(path, {"BOXES": [box, box]}, is_compressed))


def test_damage_to_compressed_values_shows(path):
    damaged = bytearray(save(path, COMPONENTS, is_compressed=True).read_bytes())
    damaged[-5000] ^= 1
    path.write_bytes(damaged)
    refused("damaged", path, *SPACING_FLAG)


def listed(name, value):
    """The name and the shape of each array within a variable."""
    if isinstance(value, np.recarray) and value.size == 1:
        for tag in value.dtype.names:
            yield from listed(f"{name}/{tag.lower()}", value[tag].flat[0])
    else:
        yield f"{name} {list(np.shape(value))}"


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_idl_itself_wrote():
    paths = sorted(SAMPLES.glob("*.sav"))
    assert len(paths) > 40
    for path in paths:
        log = run(path, "--names", "absent").stderr
        assert "there is no array absent" in log, log
        # SciPy puts what a pointer leads to in its place.
        if "pointer" not in path.name:
            for name, value in scipy.io.readsav(path).items():
                assert all(entry in log for entry in listed(name, value)), log

    refused("it is a pointer", SAMPLES / "array_float32_pointer_3d.sav", *SPACING_FLAG)
    cube = ("--names", "array3d,array3d,array3d", "--spacing", "1")
    assert not energies(SAMPLES / "array_float32_3d.sav", *cube).any()
