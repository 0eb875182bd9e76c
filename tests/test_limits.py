from lib import limits


def test_a_containers_free_memory_leaves_out_what_is_used_but_not_cached_files(
    tmp_path, monkeypatch
):
    files = {"memory.max": "2000", "memory.current": "1900", "memory.stat": "anon 1600\nfile 300\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(limits, "_CONTAINER", tmp_path)
    assert limits.free_memory() == 400
