import pytest

from hypersum.engine.runtime import threads
from hypersum.engine.runtime.cgroups import cpu_quota
from tests.folders import folder_with

OLD = {"proc/self/cgroup": "4:cpu,cpuacct:/box\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n"}
NEW = {"proc/self/cgroup": "0::/pod/box\n", "sys/fs/cgroup/pod/box/cpu.max": "max 100000\n"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (NEW, None),
        (NEW | {"sys/fs/cgroup/pod/cpu.max": "150000 100000\n"}, 2),
        (OLD | {"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n"}, None),
        (OLD | {"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "25000\n"}, 1),
    ],
)
def test_a_quota_is_read_in_whole_cores(tmp_path, files, expected):
    assert cpu_quota(folder_with(tmp_path, files)) == expected


def test_threads_keep_to_the_quota_unless_a_number_is_set(monkeypatch):
    monkeypatch.setattr(threads, "_cpu_quota", lambda: 1)
    assert threads.thread_count() == 1
    with threads.limit_threads(3):
        assert threads.thread_count() == 3
