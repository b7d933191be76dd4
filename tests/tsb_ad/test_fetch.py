import threading
from types import SimpleNamespace

import pytest

from mmpad_core import InputError
from mmpad_core.cli.main import main
from mmpad_core.tsb_ad import transfer
from mmpad_core.tsb_ad.catalogue import scan
from mmpad_core.tsb_ad.fetch import fetch, remotes
from tests.tsb_ad import made_up
from tests.tsb_ad.mirror import serving

ZIP, TABLE = "TSB-AD-U.zip", "uni_mergedTable_VUS-PR.csv"
ARCHIVE = made_up.archive(
    "U", {made_up.series_name(i): made_up.series_csv(i, 9000) for i in (1, 2)}
)
OTHER_ARCHIVE = made_up.archive("U", {made_up.series_name(5): made_up.series_csv(5, 20000)})
FLIPPED = ARCHIVE[:5000] + bytes([ARCHIVE[5000] ^ 1]) + ARCHIVE[5001:]


class Stop(Exception):
    pass


def quiet(*_):
    pass


def stop_while_downloading(fraction, stage):
    if fraction and "downloading" in stage:
        raise Stop


def visible(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(transfer, "_PAUSES", (0.001, 0.001, 0.001))


@pytest.fixture
def mirror(data, monkeypatch):
    with serving({ZIP: ARCHIVE, TABLE: made_up.baseline_csv("U")}) as server:
        monkeypatch.setenv("MMPAD_MIRROR", server.url)
        yield server


def test_the_command_downloads_once_and_the_series_load(mirror, data, capsys):
    assert main(["fetch", "u"]) == 0
    assert "2 of the 870 official series" in capsys.readouterr().out
    assert visible(data) == [ZIP, TABLE]
    assert [entry.load().values.shape for entry in scan().entries] == [(9000, 1)] * 2
    assert main(["fetch", "U"]) == 0
    assert capsys.readouterr().out.count("already there") == 2
    assert [name for name, _ in mirror.requests if not name.startswith("Uni_")] == [ZIP, TABLE]

    mirror.files[ZIP] = OTHER_ARCHIVE
    assert main(["fetch", "U", "--force", "--mirror", f"{mirror.url}/"]) == 0
    assert [entry.index for entry in scan().entries] == [5]


def test_progress_runs_through_download_and_check(mirror):
    reports = []
    fetch("U", lambda *report: reports.append(report))
    assert (1.0, f"{ZIP}: downloading 1 MB") in reports
    assert (0.5, f"{ZIP}: checking") in reports


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize(
    "faults",
    [["cut", "cut"], [503, 429, 500], ["cut, unsized"], [FLIPPED], [b"<html>Sign in</html>"]],
    ids=["cut", "busy", "unsized", "one bit", "login page"],
)
def test_passing_faults_are_retried(mirror, data, faults, ranges):
    mirror.ranges = ranges
    mirror.faults.update({ZIP: list(faults), TABLE: list(faults)})
    fetch("U", quiet)
    assert visible(data) == [ZIP, TABLE]
    assert all((data / name).read_bytes() == content for name, content in mirror.files.items())


def test_a_connection_that_keeps_dropping_goes_on_where_it_stopped(mirror, data):
    mirror.faults[ZIP] = ["cut"] * 5
    fetch("U", quiet)
    starts = [int(span[6:-1]) for name, span in mirror.requests[1:] if name == ZIP]
    assert len(starts) == 5
    assert starts == sorted(set(starts))
    assert (data / ZIP).read_bytes() == ARCHIVE


def test_a_stalled_connection_times_out_and_goes_on(mirror, data, monkeypatch):
    monkeypatch.setattr(transfer, "_TIMEOUT", 0.5)
    mirror.faults[ZIP] = ["stall"]
    fetch("U", quiet)
    assert (data / ZIP).read_bytes() == ARCHIVE


@pytest.mark.parametrize("fault", ["cut", "cut, unsized", FLIPPED, 403, 503], ids=range(5))
def test_a_lasting_fault_never_passes_for_a_whole_file(mirror, data, fault):
    mirror.ranges = False
    mirror.faults[ZIP] = [fault] * 20
    with pytest.raises(InputError, match=f"{ZIP} could not be downloaded"):
        fetch("U", quiet)
    assert not (data / ZIP).exists()
    assert not scan().entries
    assert (data / TABLE).exists()
    assert len(mirror.requests) <= 5


@pytest.mark.parametrize("now_served", [ARCHIVE, OTHER_ARCHIVE], ids=["same", "replaced"])
def test_an_interrupted_download_goes_on_unless_the_file_changed(mirror, data, now_served):
    mirror.faults[ZIP] = ["stall"]
    with pytest.raises(Stop):
        fetch("U", stop_while_downloading)
    assert not scan().entries
    kept = (data / f"{ZIP}.part").stat().st_size
    mirror.files[ZIP] = now_served
    fetch("U", quiet)
    assert mirror.requests[1:3] == [(ZIP, f"bytes={kept}-"), (TABLE, None)]
    assert (data / ZIP).read_bytes() == now_served


def test_a_download_interrupted_after_its_last_byte_recovers(mirror, data):
    def stop_while_checking(_, stage):
        if "checking" in stage:
            raise Stop

    with pytest.raises(Stop):
        fetch("U", stop_while_checking)
    fetch("U", quiet)
    assert (data / ZIP).read_bytes() == ARCHIVE


def test_a_damaged_file_is_replaced_and_a_good_one_survives_a_failure(mirror, data):
    (data / ZIP).write_bytes(FLIPPED)
    fetch("U", quiet)
    assert (data / ZIP).read_bytes() == ARCHIVE
    mirror.files[ZIP] = FLIPPED
    with pytest.raises(InputError, match="damaged or some other file"):
        fetch("U", quiet, force=True)
    assert (data / ZIP).read_bytes() == ARCHIVE


@pytest.mark.parametrize("name", [ZIP, TABLE])
def test_a_file_of_another_kind_is_replaced_only_by_force(mirror, data, name):
    (data / name).write_bytes(b"time,flow\n0,1\n")
    with pytest.raises(InputError, match=r"exists and is not .*--force"):
        fetch("U", quiet)
    assert (data / name).read_bytes() == b"time,flow\n0,1\n"
    fetch("U", quiet, force=True)
    (data / name).write_bytes(mirror.files[name][:100])
    fetch("U", quiet)
    assert (data / name).read_bytes() == mirror.files[name]


def test_an_unpacked_track_needs_only_its_table(mirror, data):
    (data / "TSB-AD-U").mkdir()
    for index in range(1, 871):
        (data / "TSB-AD-U" / made_up.series_name(index)).touch()
    fetch("U", quiet)
    assert mirror.requests[0] == (TABLE, None) and ZIP not in dict(mirror.requests)


def test_offline_says_where_to_put_the_files(data, capsys):
    assert main(["fetch", "M"]) == 2
    message = capsys.readouterr().err.splitlines()[-1]
    assert "no connection" in message
    assert f"by hand into {data}" in message
    assert all(remote.url in message for remote in remotes("M") if remote.is_needed)
    assert not visible(data)


def test_two_downloads_do_not_share_a_file(mirror):
    refusals = []

    def second():
        with pytest.raises(InputError, match="Another download") as refusal:
            fetch("U", quiet)
        refusals.append(refusal)

    def start_another(*_):
        thread = threading.Thread(target=second)
        thread.start()
        thread.join()
        raise Stop

    with pytest.raises(Stop):
        fetch("U", start_another)
    assert refusals


def test_refuses_a_full_disk_an_unusable_folder_and_an_odd_mirror(mirror, data, monkeypatch):
    (data / "file").touch()
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Set MMPAD_DATA"):
        patch.setenv("MMPAD_DATA", str(data / "file" / "below"))
        fetch("U", quiet)
    with pytest.raises(InputError, match="no web address"):
        fetch("U", quiet, mirror=str(data))
    monkeypatch.setattr(transfer.shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
    with pytest.raises(InputError, match="no room"):
        fetch("U", quiet)


def test_the_official_addresses(monkeypatch):
    """Only listed: nothing here connects to them."""
    monkeypatch.delenv("MMPAD_MIRROR")
    archive, table, newer, *_ = (remote.url for remote in remotes("M"))
    assert newer.endswith("/main/benchmark_exp/leaderboard_results/Multi_AxonAD.csv")
    assert archive == "https://www.thedatum.org/datasets/TSB-AD-M.zip"
    assert table.endswith("/benchmark_exp/benchmark_eval_results/multi_mergedTable_VUS-PR.csv")
