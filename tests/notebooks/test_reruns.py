"""Notebooks that are run with other parameters."""

import pytest

import gvmlib as gvm
from gvmlib._kit import targets

from ..common import ROOT


@pytest.mark.parametrize(
    ("number", "settings"),
    [
        ("00", "epsilon=0.2 outlier=11"),
        ("01", "dataset=kaon_mass_pdg2026"),
        ("02", "dataset=peelle_puzzle n_sources=2 seed=5"),
        ("03", "dataset=tests/published/top_mass_tevatron_2016.yaml epsilons=[0.1,0.5]"),
        ("04", "outlier_value=170 sources=LHCbJES,btag epsilons=[0,1e-3,0.9]"),
        ("05", "source=LHCbJES n_toys=1e3 epsilons=0.3"),
        ("06", "n_toys=100"),
        ("07", "epsilons=[0.2] n_toys=200 n_nested=20 n_inner=9 source=method"),
        ("08", "dataset=newton_g_codata_2022 epsilons=[0,0.3] cl=0.95"),
        ("09", "epsilons=[0.1,0.2] epsilon=0.2 n_toys=100"),
        ("10", "n_resamples=20 n_toys=20 seed=2"),
    ],
)
def test_every_notebook_reruns_with_other_parameters(number, settings, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    before = {path: path.stat().st_mtime_ns for path in (ROOT / "figures").iterdir()}
    targets.rerun(number, settings, str(tmp_path))
    assert list(tmp_path.rglob("*.csv")) and len(list(tmp_path.glob("*.ipynb"))) == 1
    assert before == {path: path.stat().st_mtime_ns for path in (ROOT / "figures").iterdir()}


def test_a_rerun_refuses_a_misspelt_parameter_and_the_kits_figures(tmp_path):
    with pytest.raises(gvm.InputError, match="'outlier_vaule'; did you mean 'outlier_value'"):
        targets.rerun("04", "outlier_vaule=175", str(tmp_path))
    with pytest.raises(gvm.InputError, match="the kit's own files"):
        targets.rerun("04", "outlier_value=175", str(ROOT / "figures"))
