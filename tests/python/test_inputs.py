"""What arrays may be, and what bad input raises."""

import multiprocessing
import pickle
import sys
import threading
import tracemalloc

import astropy.units as u
import magenergy
import numpy as np
import pytest
import xarray
from astropy.utils.masked import Masked
from pytest import approx

pytestmark = pytest.mark.filterwarnings("error")
# Whole numbers, which every dtype holds.
B = np.round(magenergy.models.low_lou(40).field)[:, :, 1:, 2:]
EXPECTED = magenergy.decompose(*B, spacing=1e8)


def assert_expected(energy, erg=1):
    for key in ("total", "potential", "mixed"):
        assert getattr(energy, key) * erg == approx(getattr(EXPECTED, key), rel=1e-11)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_any_strides_are_borrowed(dtype):
    b = B.astype(dtype)
    for stored in (b, np.asfortranarray(b), np.flip(np.flip(b).copy()), b.repeat(2, 3)[..., ::2]):
        stored.flags.writeable = False
        tracemalloc.start()
        energy = magenergy.decompose(*stored, spacing=1e8)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert_expected(energy)
        assert peak < b[0].nbytes / 4
    constant = np.broadcast_to(np.ones(1, dtype), (9, 9, 9))
    assert magenergy.decompose(*[constant] * 3, spacing=1, units="code").total == approx(768)


def test_other_arrays_are_converted():
    packed = np.zeros(B.shape, [("flag", "u1"), ("value", "f8")])
    packed["value"] = B
    mixed = B[0].astype("f4"), B[1], np.asfortranarray(B[2])
    for b in (*map(B.astype, (">f4", ">f8", "f2", "i2", "g")), packed["value"], mixed, B.tolist()):
        assert_expected(magenergy.decompose(*b, spacing=1e8))


def test_units_are_converted_or_refused():
    assert_expected(magenergy.decompose(*(B * u.G).to(u.T), spacing=1 * u.Mm))
    assert_expected(
        magenergy.decompose(*B * u.G, spacing=(1 * u.Mm, 1e3 * u.km, 1e6), units="si"), 1e7
    )
    lines = [np.arange(n) * u.Mm for n in B.shape[1:]]
    assert_expected(magenergy.decompose(*B, coordinates=lines))
    labelled = [xarray.DataArray(b.T / 10, dims=("z", "y", "x"), attrs={"units": "mT"}) for b in B]
    assert_expected(magenergy.decompose(*labelled, spacing=1e8))
    wrapped = [xarray.DataArray(b / 10 * u.mT) for b in B]
    assert_expected(magenergy.decompose(*wrapped, spacing=1e8))

    with pytest.warns(magenergy.AssumptionWarning, match="1 au"):
        magenergy.decompose(*B, spacing=1 * u.arcsec)
    with pytest.raises(ValueError, match="Bx is in s"):
        magenergy.decompose(*B * u.s, spacing=1)
    with pytest.raises(ValueError, match="plain numbers"):
        magenergy.decompose(*B * u.G, spacing=1, units="code")
    with pytest.raises(ValueError, match="plain numbers"):
        magenergy.solve_poisson(B[0] * u.G, spacing=1)


@pytest.mark.parametrize("wrap", [np.ma.array, Masked])
def test_masked_values_are_refused(wrap):
    mask = np.zeros(B[1].shape, bool)
    assert_expected(magenergy.decompose(B[0], wrap(B[1], mask=mask), B[2], spacing=1e8))
    mask[1, 2, 3] = True
    with pytest.raises(ValueError, match=r"By is masked at \(1, 2, 3\)"):
        magenergy.decompose(B[0], wrap(B[1], mask=mask), B[2], spacing=1)


@pytest.mark.parametrize(
    ("b", "keywords", "error", "words"),
    [
        (B, {"spacing": None}, TypeError, "spacing or coordinates"),
        (B, {"spacing": -1}, ValueError, "spacing of axis x"),
        (B, {"spacing": (1, 2)}, ValueError, "one number or three"),
        (B, {"spacing": "1"}, TypeError, "real numbers"),
        (B, {"coordinates": [[0, 1, 2]] * 3}, TypeError, "not both"),
        (B, {"spacing": None, "coordinates": [[0, 1, 2]] * 3}, ValueError, "the grid needs"),
        (B, {"spherical": True}, TypeError, "needs coordinates"),
        (B, {"scheme": "best"}, ValueError, "unknown scheme"),
        (B, {"scheme": "staggered"}, ValueError, "does not apply"),
        (B, {"staggered": True}, ValueError, "the grid needs"),
        (B, {"units": "mks"}, ValueError, "'cgs'"),
        (B, {"periodic": "w"}, ValueError, "periodic axis"),
        (B, {"periodic": True}, TypeError, "name axes"),
        (B, {"cell_centered": True}, TypeError, "cell_centered"),
        (B[:, 0], {}, ValueError, "3-D"),
        (B[:, :0], {}, ValueError, "0 nodes"),
        ((B[0], B[1], B[2].T), {}, ValueError, "Bz has shape"),
        (B * 1j, {}, TypeError, "real numbers"),
        ((None,) * 3, {}, TypeError, "real numbers"),
        (B * np.nan, {}, ValueError, r"Bx is NaN at node \(0, 0, 0\)"),
        (B * 1e200, {}, ValueError, "overflows"),
    ],
)
def test_bad_input(b, keywords, error, words):
    with pytest.raises(error, match=words):
        magenergy.decompose(*b, **{"spacing": 1} | keywords)


def test_bad_files_and_refusals(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        magenergy.open(tmp_path / "absent")
    np.save(tmp_path / "b.npy", B)
    for options, words in (({}, "give the spacing"), ({"step": -1}, "step")):
        with pytest.raises(ValueError, match=words):
            magenergy.open(tmp_path / "b.npy", **options)
    (tmp_path / "cut").write_bytes((tmp_path / "b.npy").read_bytes()[:-1])
    with pytest.raises(OSError, match="truncated"):
        magenergy.open(tmp_path / "cut", spacing=1)
    with pytest.raises(ValueError, match="not defined on a periodic"):
        magenergy.clean(*B, spacing=1, periodic="x")


def test_warnings_point_at_the_caller():
    bx, by, bz = magenergy.models.low_lou(32).field
    with pytest.warns(magenergy.FieldWarning) as warnings:
        magenergy.decompose(by, bx, bz, spacing=1, anyway=True)
    assert "By, Bx, Bz" in str(warnings[0].message) and "E_div" in str(warnings[1].message)
    assert {warning.filename for warning in warnings} == {__file__}


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_plans_and_results_cross_processes(method):
    plan, large = magenergy.Plan(spacing=1), magenergy.models.low_lou(48).field
    free = plan.free_energy(*large)
    with multiprocessing.get_context(method).Pool(1) as pool:
        found = pool.apply_async(plan.free_energy, large).get(timeout=60)
    assert found == free and str(found.energy) == str(free.energy)
    for result in (plan.distribution(*B), plan.component_fields(*B), plan.clean(*B)):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_gil_is_released():
    large, order = magenergy.models.low_lou(100).field, []

    def work():
        magenergy.free_energy(*large, spacing=1)
        order.append("worker")

    # With no forced switches, this thread runs again only once the worker lets go.
    interval, worker = sys.getswitchinterval(), threading.Thread(target=work)
    sys.setswitchinterval(1000)
    try:
        worker.start()
        order.append("caller")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert order == ["caller", "worker"]


def test_what_was_pickled_before_a_field_or_a_keyword_existed_still_works():
    def without(original, name, within=lambda state: state):
        copy = pickle.loads(pickle.dumps(original))
        del within(copy.__dict__)[name]
        return pickle.loads(pickle.dumps(copy))

    plan = magenergy.Plan(spacing=1)
    assert without(plan, "sampling", lambda state: state["_grid"]).decompose(*B) == plan.decompose(
        *B
    )
    assert without(plan, "_statements").decompose(*B) == plan.decompose(*B)
    assert without(plan, "states_ends", lambda state: state["_grid"]).metrics(*B) == plan.metrics(
        *B
    )
    assert without(plan.helicity(*B), "ratio").to_dict()["ratio"] is None
    assert without(plan.decompose(*B), "unsigned_top_flux").to_dict()["unsigned_top_flux"] is None
    assert without(plan.metrics(*B), "theta_j_degrees").to_dict()["theta_j_degrees"] is None
    assert without(plan.free_energy(*B), "reading").to_dict()["reading"] is None
