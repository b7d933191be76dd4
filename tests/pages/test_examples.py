"""“This is normal” keeps an example, which takes away its like and nothing else."""

import pytest

from mmpad_core import Baseline, check
from mmpad_core.cli.main import main
from pages.panels import baselines
from pages.session import examples
from pages.session.store import BASELINE, SERIES
from tests.pages.files import csv, faulty, waves
from tests.pages.test_baselines import SHIFT, SPIKE, choose, faults, listed
from tests.pages.test_keeping import again


@pytest.fixture(scope="module")
def saved():
    return Baseline(csv(waves(glitches=[], seed=5))).to_bytes()


@pytest.fixture(params=["alone", "against a baseline"])
def opened(request, open_page, saved):
    def open_file(table=None, like=None, page="explore"):
        key = like and like.session.store.workspace.key
        made = open_page(csv(faulty() if table is None else table), page, method=None, key=key)
        if request.param != "alone":
            made.choices.baseline = made.session.store.add(BASELINE, "pump", saved).id
        made.session.store.change_settings(None, {"files": [made.choices.baseline, "normal"]})
        return made.run()

    return open_file


def spiky(seed):
    table = faulty(seed)
    table.loc[1320, "s1"] += 4
    return table


def test_its_like_goes_from_all_files_and_the_page_says_where(opened):
    page = opened(spiky(0))
    before = {row["When"]: (row["Grade"], row["Reason"]) for row in page.events()}
    choose(page, SPIKE).press("This is normal")
    (left,) = page.events()
    assert listed(page) == [SHIFT] and before[left["When"]] == (left["Grade"], left["Reason"])
    assert "2 events went, as like examples of normal: 2025-03-01 18:20 and" in page.text

    elsewhere = faulty(1)
    elsewhere.loc[1320, "s2"] += 4  # in another channel
    elsewhere.loc[1400, "s1"] -= 4  # the other way
    elsewhere.loc[1450, "s1"] += 12  # far larger
    other = opened(elsewhere, like=page)
    assert len(other.events()) == 4 and "1 event went" in other.text
    files = opened(like=page, page="files")
    assert sorted(row["Like examples"] for row in files.events()) == ["1", "1", "2"]
    assert "4 events in 3 files went" in files.text


def test_a_confirmed_event_never_goes(opened):
    page = choose(opened(), SPIKE).press("Confirm")
    choose(opened(faulty(1), like=page), SPIKE).press("This is normal")
    assert faults(page.run()) == {SHIFT, SPIKE}
    assert sorted(row["Events"] for row in opened(like=page, page="files").events()) == ["1", "2"]


def test_any_example_can_be_undone_or_removed_at_any_time(opened, open_page):
    page = choose(opened(), SPIKE).press("This is normal").press("Next").press("This is normal")
    assert not page.events() and "but for 2 events like an example" in page.text
    later = again(open_page, page)
    assert faults(later.press("Remove")) == {SPIKE}  # the first, though another came since
    assert faults(later.press("Undo")) == {SHIFT, SPIKE}
    assert not later.session.store.examples()


def test_they_travel_to_the_command_and_back(opened, open_page, tmp_path):
    page = choose(opened(), SPIKE).press("This is normal")
    store, chosen = page.session.store, page.choices.baseline
    content = examples.to_bytes(store.open(chosen or ""), examples.stored(store, chosen).values())
    (file := tmp_path / "normal.baseline").write_bytes(content)
    spike = waves(glitches=[], seed=2)
    spike.loc[333, "s1"] += 4
    (today := tmp_path / "today.csv").write_bytes(csv(spike))
    assert check(today).events
    assert main(["check", str(today), f"--baseline={file}"]) == 0
    assert main(["check", str(today), str(tmp_path), f"--baseline={file}"]) == 0

    other = open_page(csv(faulty(3)), method=None)
    baselines.add_saved(other.session, other.choices, "normal.baseline", content)
    assert faults(other.run()) == {SHIFT}
    assert faults(other.press("Remove")) == {SHIFT, SPIKE}


def test_a_guest_sees_the_owners_answer_and_cannot_add_to_it(opened, open_page):
    owner = choose(opened(), SPIKE).press("This is normal")
    guest = open_page.by_link(owner.link).press("Next")
    assert guest.widget("button", "This is normal").disabled
    assert faults(guest.keys("b")) == faults(owner.run()) == {SHIFT}
    assert not [one for one in guest.app.get("button") if one.label == "Remove"]


@pytest.mark.parametrize("too", [False, True])
def test_deleting_a_file_offers_to_delete_what_holds_its_rows(open_page, too):
    page = choose(open_page(csv(faulty()), method=None).run(), SPIKE).press("This is normal")
    store, own = page.session.store, page.session.upload
    store.add(BASELINE, "of it", Baseline(own.dataset().series).to_bytes())
    unrelated = store.add(SERIES, "b.csv", csv(faulty(1)))
    store.add(BASELINE, "of another", Baseline(unrelated.dataset().series).to_bytes())
    files = again(open_page, page, page="files").set("multiselect", "What to delete", [own.id])
    assert "the example of 2025-03-01 18:20 in a.csv the baseline of it" in files.text
    files.set("checkbox", "Delete those too", too).press("Delete these")
    left = {item.name for item in store.workspace.items()}
    assert left == {"b.csv", "of another", *([] if too else ["of it", ""])}


def test_a_baselines_examples_are_deleted_with_it(open_page, saved):
    page = open_page(csv(faulty()), method=None)
    page.choices.baseline = page.session.store.add(BASELINE, "pump", saved).id
    page.run().press("This is normal").session.delete(page.choices.baseline)
    assert [item.kind for item in page.session.store.workspace.items()] == [SERIES]
