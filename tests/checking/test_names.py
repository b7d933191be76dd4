from pathlib import Path

import pytest

from mmpad_core import InputError
from mmpad_core.checking.file_names import find_files, one_file


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (
        *("runs/b.csv", "runs/a.CSV", "runs/old/c.csv.gz", "runs/plot.png", "runs/.hidden.csv"),
        *("runs/.git/d.csv", "x[1].csv", "x1.csv", "empty/notes.md", "runs/~$b.xlsx"),
    ):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()


def paths(*arguments):
    return [Path(path).as_posix() for path in find_files(arguments).paths]


def test_a_folder_gives_its_tables_and_names_what_it_leaves_out():
    assert paths("runs") == ["runs/a.CSV", "runs/b.csv", "runs/old/c.csv.gz"]
    (note,) = find_files(["runs"]).notes
    assert "1 file" in note
    assert "plot.png" in note
    assert not find_files(["runs", "runs/plot.png"]).notes


def test_a_pattern_is_expanded_unless_it_is_a_name():
    assert paths("runs/**/*.gz", "x*.csv") == ["runs/old/c.csv.gz", "x1.csv", "x[1].csv"]
    assert paths("x[1].csv") == ["x[1].csv"]


def test_excels_mark_of_an_open_workbook_is_no_table():
    assert paths("runs/*.xlsx") == []
    assert paths("runs/~$b.xlsx") == paths("runs/~$*") == ["runs/~$b.xlsx"]


def test_a_pattern_may_stand_for_one_file():
    assert Path(one_file("runs/b*")) == Path("runs/b.csv")
    assert [one_file(name) for name in ("x[1].csv", "none*", "-")] == ["x[1].csv", "none*", "-"]
    with pytest.raises(InputError, match="Name one of them"):
        one_file("x*.csv")


def test_each_file_comes_once_in_the_order_given():
    assert paths("x1.csv", "runs/b.csv", "./x1.csv", "runs/b*") == ["x1.csv", "runs/b.csv"]


def test_what_matches_nothing_is_reported():
    files = find_files(["*.xlsx", "empty", "absent.csv"])
    assert files.paths == ("absent.csv",)  # the reader says that it does not exist
    assert "No file matches" in files.unmatched["*.xlsx"]
    assert "holds no tables" in files.unmatched["empty"]


@pytest.mark.parametrize(
    ("given", "single"),
    [(["x1.csv"], True), (["-"], True), (["x1*"], False), (["runs/old"], False)],
)
def test_only_one_name_is_a_single_file(given, single):
    assert find_files(given).single == single
