import json

from tests.exports.test_reading import FILES


def test_events_are_listed_under_one_line_and_exit_with_1(mmpad):
    outcome = mmpad("check", FILES / "two_channels_one_fault.csv")
    first, _, heading, reason = outcome.out.splitlines()
    assert outcome.code == 1
    assert first.startswith("two_channels_one_fault.csv: 1 event, on ")
    assert first.endswith(", in heat")
    assert heading.startswith(" 1. ")
    assert "heat drifted up for 4 h" in reason


def test_nothing_stands_out_exits_with_0(mmpad):
    outcome = mmpad("check", FILES / "clean_noise.csv")
    assert outcome.code == 0
    assert outcome.out.startswith("clean_noise.csv: Nothing stands out in 3,000 rows of 1 channel")
    assert "an event needs 1.5" in outcome.out


def test_bad_input_exits_with_2(mmpad, tmp_path):
    (tmp_path / "words.csv").write_text("a,b\nx,y\n")
    outcome = mmpad("check", "words.csv")
    assert (outcome.code, outcome.out) == (2, "")


def test_the_json_has_detects_keys_and_more(mmpad):
    checked, detected = (
        json.loads(mmpad(command, FILES / "five_spikes.csv", "--json").out)
        for command in ("check", "detect")
    )
    assert set(checked) - set(detected) == {"summary", "severity", "nearest_miss"}
    added = {"details", "severity", "grade", "kind", "reason", "count", "repeats", "expected"}
    assert set(checked["events"][0]) == set(detected["events"][0]) | added


def test_a_crash_is_not_taken_for_events(mmpad, monkeypatch):
    monkeypatch.setattr("mmpad_core.checking.single.check_series", lambda *_: 1 / 0)
    outcome = mmpad("check", FILES / "clean_noise.csv")
    assert outcome.code == 70
    assert "ZeroDivisionError" in outcome.err
