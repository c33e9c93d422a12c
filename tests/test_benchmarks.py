"""What the benchmarks say when they cannot run."""

import subprocess

import pytest

from benchmarks import several


def test_a_clone_without_the_releases_is_explained(tmp_path, monkeypatch):
    subprocess.run(["git", "init", tmp_path], check=True, capture_output=True)
    monkeypatch.setattr(several, "ROOT", tmp_path)
    with pytest.raises(SystemExit, match="shallow clone, run `git fetch --unshallow`"):
        several.require_releases()
