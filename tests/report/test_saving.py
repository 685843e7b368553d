"""Saving never costs the earlier file."""

import errno
import gc
import os
import stat
import sys
from unittest.mock import Mock

import pytest
from report_samples import FORMATS, NORMAL

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It uses POSIX limits and modes.")


@pytest.fixture(scope="module")
def report():
    return NORMAL.reliability.report()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # openpyxl's drafts
@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("share", [0.1, 0.95])
def test_a_full_disk_leaves_the_earlier_file(report, kind, share, tmp_path):
    import resource

    save, path = getattr(report, f"to_{kind}"), tmp_path / "report"
    save(path)
    path.write_bytes(path.read_bytes()[::-1])
    earlier, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(earlier)), limits[1]))
    try:
        with pytest.raises(Exception, match=r"too large|EFBIG"):
            save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    gc.collect()  # so that openpyxl's broken drafts are given up here, and not in a later test
    assert path.read_bytes() == earlier
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_stay(report, tmp_path):
    path, link = tmp_path / "report.md", tmp_path / "latest.md"
    path.write_text("earlier")
    path.chmod(0o600)
    link.symlink_to(path)
    report.to_markdown(link)
    assert link.is_symlink()
    assert path.read_text("utf-8") == report.to_markdown()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced(report, tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    report.to_markdown(path)
    assert os.read(reader, 10**6).decode() == report.to_markdown()
    os.close(reader)


def test_an_error_names_the_users_path(report, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere/report\.html"):
        report.to_html(tmp_path / "nowhere" / "report.html")


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("earlier", [b"", b"x" * 10**6], ids=["empty", "longer"])
def test_an_open_file_and_a_hard_link_see_the_report(report, kind, earlier, tmp_path):
    path, link = tmp_path / "report", tmp_path / "published"
    path.write_bytes(earlier)
    link.hardlink_to(path)
    with path.open("rb") as file:
        getattr(report, f"to_{kind}")(path)
        seen = file.read()
    assert seen == link.read_bytes() == path.read_bytes()
    assert len(seen) > 1000
    assert not seen.endswith(b"xxx")


def test_standard_output_that_goes_to_a_file(report, tmp_path):
    with (tmp_path / "out.md").open("w+b") as file:
        report.to_markdown(f"/dev/fd/{file.fileno()}")
        file.seek(0)
        assert file.read().decode() == report.to_markdown()


def test_the_folder_is_left_alone(report, tmp_path):
    """So it may be read-only, which a test that runs as root could not show directly."""
    (path := tmp_path / "report.md").write_text("earlier")
    os.utime(tmp_path, ns=(0, 0))
    report.to_markdown(path)
    assert tmp_path.stat().st_mtime_ns == 0
    assert path.read_text("utf-8") == report.to_markdown()


@pytest.mark.parametrize("earlier", [None, b"short", b"long" * 10**5], ids=["no", "short", "long"])
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "Full"), KeyboardInterrupt()], ids=repr)
def test_a_failure_after_the_last_byte(report, earlier, failure, tmp_path, monkeypatch):
    path = tmp_path / "report.md"
    if earlier is not None:
        path.write_bytes(earlier)
    monkeypatch.setattr(os, "fsync", Mock(side_effect=[failure, None]))
    with pytest.raises(type(failure)):
        report.to_markdown(path)
    assert (path.read_bytes() if path.exists() else None) == earlier
