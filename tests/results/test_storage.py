import pickle
import subprocess
import sys
import tracemalloc

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from packaging.version import Version

import areal_womble as aw
from areal_womble._compat import groups_of, make_result
from areal_womble._results._attributes import about, to_attrs


def small_result(**facts):
    rng = np.random.default_rng(1)
    posterior = xr.Dataset(
        {
            "risk": (("chain", "draw", "area"), rng.gamma(9, 0.1, (2, 500, 3)).astype("float32")),
            "link": (("chain", "draw", "border"), rng.integers(2, size=(2, 500, 2), dtype="int8")),
            "beta": (("chain", "draw", "covariate"), np.empty((2, 500, 0))),
        },
        coords={"area": pd.Index(["007", "NA", "Åre"]), "chain": [0, 1], "draw": range(500)},
        attrs=to_attrs(model="carw", seed=7, options={"nu": 0.5}, **facts),
    )
    constant = xr.Dataset(
        {"id_a": ("border", np.array(["007", "NA"], object)), "expected": ("area", [1, np.nan, 2])}
    )
    stats = xr.Dataset({"diverging": (("chain", "draw"), rng.random((2, 500)) < 0.1)})
    return make_result({"posterior": posterior, "constant_data": constant, "sample_stats": stats})


@pytest.fixture
def saved(tmp_path):
    aw.save(small_result(), tmp_path / "posterior.nc")
    return tmp_path / "posterior.nc"


def test_a_result_comes_back_unchanged(saved):
    before, after = small_result(), aw.load(saved)
    assert type(after) is type(before)
    assert about(after) == {"model": "carw", "seed": 7, "options": {"nu": 0.5}}
    for name, group in groups_of(before).items():
        xr.testing.assert_identical(groups_of(after)[name], group)
    assert after.posterior["risk"].dtype == "float32"
    assert after.posterior["link"].dtype == "int8"
    assert after.sample_stats["diverging"].dtype == bool


def test_arviz_opens_our_files_and_we_open_its_files(saved, tmp_path):
    import arviz as az

    theirs = az.from_netcdf(saved)
    xr.testing.assert_equal(theirs.posterior["risk"], small_result().posterior["risk"])
    theirs.to_netcdf(tmp_path / "theirs.nc")
    xr.testing.assert_equal(
        aw.load(tmp_path / "theirs.nc").posterior["risk"], theirs.posterior["risk"]
    )


def test_a_loaded_result_can_be_saved_over_its_own_file(saved):
    aw.save(aw.load(saved.parent), saved)
    xr.testing.assert_equal(aw.load(saved).posterior["risk"], small_result().posterior["risk"])
    assert [path.name for path in saved.parent.iterdir()] == ["posterior.nc"]


@pytest.mark.skipif(Version(xr.__version__) < Version("2026.7"), reason="xarray makes a copy")
def test_saving_does_not_copy_the_draws(saved):
    risk = np.ones((4, 1000, 2000), "float32")
    idata = make_result({"posterior": xr.Dataset({"risk": (("chain", "draw", "area"), risk)})})
    tracemalloc.start()
    try:
        aw.save(idata, saved)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < risk.nbytes / 10


def test_attributes_that_netcdf_cannot_hold_become_json(tmp_path):
    idata = small_result(note=None, tuned=True, steps={"a": 1})
    aw.save(idata, tmp_path / "x.nc")
    attrs = aw.load(tmp_path / "x.nc").posterior.attrs
    assert (attrs["note"], attrs["tuned"], attrs["steps"]) == ("null", "true", '{"a": 1}')
    assert idata.posterior.attrs["note"] is None


@pytest.mark.parametrize("group", ["/", "posterior"])
def test_a_newer_format_is_refused(saved, group):
    with h5netcdf.File(saved, "a") as file:
        (file if group == "/" else file[group]).attrs["format_version"] = 2
    with pytest.raises(aw.InputError, match=r"format version 2.*upgrade"):
        aw.load(saved)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_cut_off_file_is_named(saved, share):
    whole = saved.read_bytes()
    saved.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(aw.InputError, match=r"posterior\.nc is cut off"):
        aw.load(saved)


def test_a_pickle_is_never_opened(tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    (tmp_path / "x.nc").write_bytes(pickle.dumps(Touch()))
    with pytest.raises(aw.InputError, match="not a netCDF-4 file"):
        aw.load(tmp_path / "x.nc")
    assert not (tmp_path / "ran").exists()


def test_other_mistakes_are_named(tmp_path):
    with pytest.raises(aw.InputError, match="no saved result"):
        aw.load(tmp_path / "absent.nc")
    h5netcdf.File(tmp_path / "weather.nc", "w").close()
    with pytest.raises(aw.InputError, match="no posterior group"):
        aw.load(tmp_path / "weather.nc")
    with pytest.raises(aw.InputError, match="is a folder"):
        aw.save(small_result(), tmp_path)
    with pytest.raises(aw.InputError, match="no folder"):
        aw.save(small_result(), tmp_path / "absent" / "x.nc")
    with pytest.raises(aw.InputError, match="not this str"):
        aw.save("x.nc", "y.nc")


FILL_THE_DISK = """
import errno, resource, sys
import xarray as xr
from areal_womble._results._storage import load_groups, save
from pathlib import Path

path = Path(sys.argv[1])
idata = xr.DataTree.from_dict(load_groups(path))
size = path.stat().st_size
for limit in [*range(0, size, size // 8), size - 1]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        save(idata, path)
    except OSError as error:
        assert error.errno == errno.EFBIG
    else:
        sys.exit(f"saved in {limit} bytes")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_raises_and_keeps_the_earlier_file(saved):
    before = saved.read_bytes()
    run = subprocess.run([sys.executable, "-c", FILL_THE_DISK, saved], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
