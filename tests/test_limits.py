import sys

import psutil
import pytest

from lib import limits


def test_a_containers_free_memory_leaves_out_what_is_used_but_not_cached_files(
    tmp_path, monkeypatch
):
    files = {"memory.max": "2000", "memory.current": "1900", "memory.stat": "anon 1600\nfile 300\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(limits, "_CONTAINER", tmp_path)
    assert limits.free_memory() == 400


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit that is enforced")
def test_free_memory_is_within_a_limit_on_the_address_space():
    process = psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 200_000_000, before[1]))
    try:
        free = limits.free_memory()
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)
    assert 190e6 < free < 210e6
