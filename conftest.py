"""What tests and docstrings' examples share. None reaches the network or the user's cache."""

import os

import pytest


def pytest_itemcollected(item):
    if isinstance(item, pytest.DoctestItem) and "# real data" in item.dtest.docstring:
        item.add_marker("real_data")


def pytest_runtest_setup(item):
    unset = [name for name in ("POPBOOK_DATA", "POPBOOK_REFERENCE") if not os.environ.get(name)]
    if item.get_closest_marker("real_data") and unset:
        pytest.skip(f"needs the real data and reference values: set {' and '.join(unset)}")


@pytest.fixture(scope="session", autouse=True)
def _offline(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("POPBOOK_OFFLINE", "1")
        patch.setenv("POPBOOK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
