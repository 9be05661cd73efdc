"""The source distribution. `cargo xtask release-check` also compiles it."""

import subprocess
import tarfile
from pathlib import Path


def maturin(*arguments, cwd):
    done = subprocess.run(["maturin", *arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_pip_can_read_the_source_distribution(tmp_path):
    maturin("sdist", "--out", tmp_path, cwd=Path(__file__).parents[1])
    [packed] = tmp_path.glob("*.tar.gz")
    with tarfile.open(packed) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    [source] = (tmp_path / "source").iterdir()
    assert (source / "crates/slip-series/holidays/tables.gz").is_file()
    # pip's first step, in which Cargo must accept the lock file of a smaller workspace.
    maturin("pep517", "write-dist-info", "--metadata-directory", tmp_path, cwd=source)
    assert list(tmp_path.glob("slip_forecast-*.dist-info/METADATA"))
