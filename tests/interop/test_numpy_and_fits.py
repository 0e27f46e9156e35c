import gzip

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from helpers import (
    FIELD,
    SPACING,
    SPACING_FLAG,
    assert_same,
    doubted,
    energies,
    energies_anyway,
    refused,
)


def test_an_archive_with_other_entries(tmp_path, expected):
    np.savez(tmp_path / "cube.npz", np.asfortranarray(FIELD), note="a string", step=3, empty=[])
    assert_same(energies(tmp_path / "cube.npz", *SPACING_FLAG), expected)


def images(kind=fits.ImageHDU):
    for name, values in zip("XYZ", FIELD, strict=True):
        image = kind(np.ascontiguousarray(values.T), name=f"B{name}")
        for n, step in enumerate(SPACING, 1):
            image.header.update({f"CDELT{n}": step / 1e5, f"CUNIT{n}": "km"})
        yield image


def test_fits_extensions_and_packed_components(tmp_path, expected):
    fits.HDUList([fits.PrimaryHDU(), *images()]).writeto(tmp_path / "all.fits")
    assert_same(energies(tmp_path / "all.fits"), expected)

    paths = [tmp_path / f"{n}.fits.gz" for n in range(3)]
    for path, image in zip(paths, images(), strict=True):
        image.scale("int16", bscale=0.125, bzero=16)
        with gzip.open(path, "wb") as file:
            fits.HDUList([fits.PrimaryHDU(), image]).writeto(file)
    assert_same(energies("--components", *paths), expected)


def test_tile_compression_is_named(path):
    fits.HDUList([fits.PrimaryHDU(), *images(fits.CompImageHDU)]).writeto(path)
    refused("funpack", path)


def with_cards(path, cards):
    units = [fits.PrimaryHDU(), *images()]
    for image in units[1:]:
        image.header.update(cards)
    fits.HDUList(units).writeto(path, overwrite=True)
    return path


@pytest.mark.parametrize("angle", [0.5, 1.2, np.pi / 2])
@pytest.mark.parametrize("matrix", ["PC", "CD"])
def test_a_rotation_keeps_the_steps_and_a_shear_is_refused(path, expected, matrix, angle):
    steps = np.array(SPACING) / 1e5
    rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    entries = rotation * steps[:2] / (steps[:2, None] if matrix == "PC" else 1)
    cards = {f"{matrix}{i + 1}_{j + 1}": entry for (i, j), entry in np.ndenumerate(entries)}
    assert_same(energies(with_cards(path, cards), note=f"{matrix}1_2"), expected)
    refused("shears", with_cards(path, cards | {f"{matrix}1_1": 3 * steps[0]}))


def test_a_logarithmic_axis_is_where_astropy_has_it(tmp_path, path):
    cards = {"CTYPE3": "HGHT-LOG", "CRVAL3": 4000.0, "CRPIX3": 2.0}
    world = WCS(fits.getheader(with_cards(path, cards), 1))
    lines = {
        name: world.sub([n + 1]).wcs_pix2world(np.arange(FIELD.shape[n + 1]), 0)[0]
        for n, name in enumerate("xyz")
    }
    assert np.ptp(np.diff(lines["z"])) > 1000
    np.savez(tmp_path / "twin.npz", B=FIELD, length_unit="km", **lines)
    assert_same(energies(path), energies(tmp_path / "twin.npz"))
    refused("-TAB", with_cards(path, {"CTYPE3": "HGHT-TAB"}))


def test_a_spacing_stands_in_for_an_axis_that_is_refused(path, expected):
    with_cards(path, {"CTYPE3": "HGHT-TAB"})
    assert_same(energies(path, *SPACING_FLAG, note="-TAB"), expected)
    energies(with_cards(path, {"PC1_2": 0.4}), *SPACING_FLAG, note="shears")


@pytest.mark.parametrize("kind", ["f8", "i2"])
def test_datasum(path, kind):
    units = [fits.PrimaryHDU(), *images()]
    for image in units[1:]:
        image.data = image.data[:37, :39].astype(kind)
    fits.HDUList(units).writeto(path, checksum=True)
    energies(path)
    damaged = bytearray(path.read_bytes())
    damaged[-5001] ^= 1
    path.write_bytes(damaged)
    doubted("DATASUM", path)
    doubted("DATASUM", path, "--stream", "--scheme", "fourth-order")


def test_unsigned_64_bit_values(tmp_path, path):
    values = (8 * FIELD + 4000).astype("u8")
    fits.writeto(path, np.einsum("cxyz->czyx", values))
    np.save(tmp_path / "twin.npy", values.astype("f8"))
    expected = energies(tmp_path / "twin.npy", *SPACING_FLAG)
    assert_same(energies_anyway(path, *SPACING_FLAG), expected)


@pytest.mark.parametrize(
    ("kinds", "cards", "distance"),
    [
        (["HPLN-TAN", "HPLT-TAN"], {}, 1.495978707e13),
        (["HPLN-TAN", "HPLT-TAN"], {"DSUN_OBS": 4.5e10}, 4.5e12),
        (["CRLN-CEA", "CRLT-CEA"], {"RSUN_REF": 6.96e8}, 6.96e10),
    ],
)
def test_angles_as_astropy_writes_them(path, expected, kinds, cards, distance):
    world = WCS(naxis=2)
    world.wcs.ctype, world.wcs.cunit = kinds, ["arcsec"] * 2
    world.wcs.cdelt = np.degrees(np.array(SPACING[:2]) / distance) * 3600
    written = dict(world.to_header())
    assert written["CUNIT1"] == "deg"
    assert_same(energies(with_cards(path, written | cards)), expected)
    arcseconds = {f"CDELT{n}": 3600 * written[f"CDELT{n}"] for n in (1, 2)}
    arcseconds |= {"CUNIT1": "arcsec", "CUNIT2": "arcsec"}
    assert_same(energies(with_cards(path, written | cards | arcseconds)), expected)
