"""Limits on memory, and a cache of kernels that is damaged or cannot be written."""

import errno
import runpy

import numba
import pytest

from acolib import _memory


@pytest.mark.parametrize(
    ("membership", "folder", "limit", "use", "cache"),
    [
        ("0::/job/step", "job", "memory.max", "memory.current", "inactive_file"),
        ("0::/", "", "memory.max", "memory.current", "inactive_file"),
        (
            "4:memory:/docker/1\n3:cpu:/",
            "memory",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_inactive_file",
        ),
    ],
)
def test_a_control_groups_limit_counts(membership, folder, limit, use, cache, tmp_path, monkeypatch):
    monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(_memory, "_GROUPS", tmp_path)
    (tmp_path / "cgroup").write_text(membership)
    (tmp_path / folder / "step").mkdir(parents=True)
    files = {limit: 10**9, use: 9 * 10**8, "memory.stat": f"anon 5\n{cache} {2 * 10**8}\n", f"step/{limit}": "max"}
    for name, text in files.items():
        (tmp_path / folder / name).write_text(f"{text}\n")
    _memory.require_memory(2.9e8, "this", "")
    with pytest.raises(ValueError, match=r"0\.3 GB are free"):
        _memory.require_memory(3.1e8, "this", "")


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "twice.py"
    source.write_text("from acolib.kernels.jit import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n")
    return lambda: runpy.run_path(str(source))["twice"]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_costs_one_compilation(fresh_kernel, tmp_path, pattern, kept):
    assert fresh_kernel()(1) == 2
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:kept])
    for hits in (0, 1):
        twice = fresh_kernel()
        assert (twice(2), len(twice.stats.cache_hits)) == (4, hits)


def test_a_full_disk_does_not_stop_a_kernel(fresh_kernel, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", refuse)
    assert fresh_kernel()(3) == 6
