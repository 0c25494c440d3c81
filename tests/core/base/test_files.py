import os
import stat

import pytest

import lifeframe as lf
from lifeframe.core.base.files import check_destination, refuse_links, write_atomically


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.csv"
    path.write_text("old")
    return path


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_write_keeps_the_permissions(old, mode):
    old.chmod(mode)
    write_atomically(old, "new")
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", mode)


def test_a_read_only_file_is_refused_early_and_late(old):
    old.chmod(0o444)
    with pytest.raises(lf.DataError, match="read-only"):
        check_destination(old)
    with pytest.raises(PermissionError, match="read-only"):
        write_atomically(old, "new")
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_what_is_not_a_file_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, why in {"pipe": "not an ordinary file", ".": "a folder", "a/b": "no folder"}.items():
        with pytest.raises(lf.DataError, match=why):
            check_destination(tmp_path / name)


def test_a_link_is_followed_for_a_user_but_not_for_a_recipe(old, tmp_path):
    (home := tmp_path / "recipes").mkdir()
    (home / "page.html").symlink_to(old)
    (home / "up").symlink_to(tmp_path)
    for path in ("page.html", "up/old.csv", home / "page.html"):
        with pytest.raises(lf.DataError, match="is a link"):
            refuse_links(home, path)
    assert refuse_links(home, "../old.csv").samefile(old)
    write_atomically(home / "page.html", "new")
    assert old.read_text() == "new"


def test_a_saved_file_past_the_limit_is_refused(tmp_path):
    with (path := tmp_path / "huge.json").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(lf.DataError, match="limit of 200 MB"):
        lf.load(path)
    path.write_text("[" + "[]," * 6_000_000 + "0]")
    with pytest.raises(lf.DataError, match="limit of 5,000,000 lists"):
        lf.load(path)
