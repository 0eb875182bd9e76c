import pytest

import lib


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="table.csv", **arguments):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return lib.read_table(tmp_path / name, **arguments)

    return read
