import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from mmpad_core.tsb_ad.catalogue import NAME, scan, select
from mmpad_core.tsb_ad.splits import official_indices
from tests.tsb_ad import made_up


@pytest.mark.parametrize("track", "UM")
@pytest.mark.parametrize(("split", "suffix"), [("eva", "-Eva"), ("tuning", "-Tuning"), ("all", "")])
def test_the_splits_are_the_official_lists(tsb_ad_dir, track, split, suffix):
    files = pd.read_csv(tsb_ad_dir / f"File_List/TSB-AD-{track}{suffix}.csv")["file_name"]
    assert official_indices(track, split) == {int(NAME.fullmatch(file)["index"]) for file in files}


def test_lists_the_real_archives(tsb_ad_dir):
    index = pd.read_csv(tsb_ad_dir / "index.csv", index_col="file")
    entries = scan(tsb_ad_dir).entries
    assert sorted(entry.file for entry in entries) == sorted(index.index)
    for entry in entries:
        known = index.loc[entry.file]
        assert (entry.track, entry.split, entry.channels) == (
            *known[["track", "split", "channels"]],
        )
        assert entry.rows == pytest.approx(known["rows"], rel=0.3)


@pytest.mark.parametrize("below", ["TSB-AD-U", "TSB-AD-U/TSB-AD-U"])
def test_a_folder_reads_as_its_archive_does_and_wins_over_it(data, library, below):
    packed = select(scan().entries, track="U")
    (data / below).mkdir(parents=True)
    for name, content in {**library, "notes.csv": b"x", "._001_junk.csv": b""}.items():
        (data / below / name).write_bytes(content)
    unpacked = select(scan().entries, track="U")
    assert scan(data / "TSB-AD-U").entries == tuple(unpacked)
    for one, other in zip(packed, unpacked, strict=True):
        assert (one.member is None, other.member is None) == (False, True)
        assert (one.rows, one.checksum()) == (1000, other.checksum())
        np.testing.assert_array_equal(one.load().values, other.load().values)


def test_filters(data):
    files = {
        made_up.series_name(1, "NAB", "Facility"): made_up.series_csv(0),
        made_up.series_name(3, "NAB", "Traffic"): made_up.series_csv(0, 2000),
        made_up.series_name(303, "UCR", "Traffic"): made_up.series_csv(0, 3000),
    }
    (data / "TSB-AD-U.zip").write_bytes(made_up.archive("U", files))

    def indices(**filters):
        return [entry.index for entry in select(scan().entries, **filters)]

    assert indices(track="M") == []
    assert indices(datasets=["nab"]) == [1, 3]
    assert indices(datasets=["NAB"], domains=["Traffic"]) == [3]
    assert indices(splits=["eva", "other"]) == [1, 303]
    assert indices(min_rows=1500, max_rows=2500) == [3]
    assert [scan().entries[0].longer_than(rows) for rows in (999, 1000)] == [True, False]
    assert indices(indices={303, 9}) == [303]


def test_a_damaged_archive_is_named_and_the_other_still_listed(data, library):
    whole = (data / "TSB-AD-M.zip").read_bytes()
    (data / "TSB-AD-M.zip").write_bytes(whole[: len(whole) // 2])
    catalogue = scan()
    assert {entry.track for entry in catalogue.entries} == {"U"}
    assert ["mmpad fetch M" in problem for problem in catalogue.problems] == [True]


def test_a_damaged_member_is_refused_and_the_rest_load(data, library):
    damaged = bytearray((data / "TSB-AD-U.zip").read_bytes())
    damaged[1000] ^= 1
    (data / "TSB-AD-U.zip").write_bytes(damaged)
    first, second, *_ = select(scan().entries, track="U")
    with pytest.raises(InputError, match="mmpad fetch U"):
        first.load()
    assert second.load().labels.sum() == 50


def test_a_channel_that_looks_like_a_counter_stays(data):
    content = "time,index,Label\n" + "".join(f"{i},{i},{int(i == 5)}\n" for i in range(99))
    files = {made_up.series_name(1): content}
    (data / "TSB-AD-M.zip").write_bytes(made_up.archive("M", files))
    assert scan().entries[0].load().channels == ("time", "index")
