"""Captures, messages and topologies from other projects, which the repository does not carry."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("PCED_TEST_DATA", ROOT.parent / "shared" / "data"))

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="no outside test data: set PCED_TEST_DATA to its folder"
)


def data_files(pattern):
    """Test parameters for the matching files, or one that skips when the data is absent."""
    if not DATA.is_dir():
        return [pytest.param(None, marks=needs_data, id="absent")]
    paths = sorted(DATA.glob(pattern))
    assert paths, f"nothing matches {pattern}"
    return [pytest.param(path, id=str(path.relative_to(DATA))) for path in paths]
