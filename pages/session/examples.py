"""This module stores the examples that a visitor marks with “This is normal”."""

from collections.abc import Iterable

from mmpad_core.checking.baseline import Examples, load_any
from mmpad_core.checking.examples import Example
from mmpad_core.checking.storage import read
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.review.workspace import Item
from pages.session.datasets import Upload
from pages.session.store import BASELINE, EXAMPLE, FileStore


def add(store: FileStore, example: Example, baseline: str | None) -> str:
    """Store an example with a baseline, or for use without one, and return its id."""
    added = store.add(EXAMPLE, store.first_version(baseline), Examples((example,)).to_bytes())
    assert added.id is not None
    return added.id


def stored(store: FileStore, baseline: str | None, owner: str | None = None) -> dict[str, Example]:
    """Return, by id, a baseline's examples, or else those that `owner` uses without a baseline."""
    item, name = store.find(baseline or ""), store.first_version(baseline)
    items = store.examples(item.owner if item else owner)
    return _read_examples(store, (one for one in items if one.name == name))


def add_baseline(store: FileStore, name: str, content: bytes) -> str | None:
    """Store a saved baseline and its examples separately; return the baseline's id, if any."""
    saved, id_ = load_any(content), None
    if not isinstance(saved, Examples):
        content = saved.with_examples(()).to_bytes() if saved.examples else content
        id_ = store.add(BASELINE, name, content).id
    for example in saved.examples:
        add(store, example, id_)
    return id_


def to_bytes(file: Upload | None, examples: Iterable[Example]) -> bytes:
    """Return the bytes of a baseline file with these examples, or of the examples alone."""
    if file is None:
        return Examples(tuple(examples)).to_bytes()
    return file.baseline.with_examples(examples).to_bytes()


def derived_items(store: FileStore, every: list[Series]) -> dict[str, str]:
    """Return descriptions, by id, of the examples and baselines that hold rows of these series."""
    found = {
        id_: f"the example of {one.when} in {one.source.name}"
        for id_, one in _read_examples(store, store.examples()).items()
        if any(map(one.source.is_from, every))
    }
    for item in store.items(BASELINE):
        # An earlier version may hold a stretch that was taken out again.
        files = (store.open(id_) for id_ in store.versions(item.id))
        sources = [source for file in files if file for source in file.sources]
        if any(source.is_from(series) for source in sources for series in every):
            found[item.id] = f"the baseline {item.name}"
    return found


def _read_examples(store: FileStore, items: Iterable[Item]) -> dict[str, Example]:
    """Return these items' examples by id. A damaged one is skipped, so its events come back."""
    found, known = {}, store.opened_examples
    for item in items:
        try:
            if item.id not in known and (file := store.open(item.id)):
                (known[item.id],) = read(file.intact_content()).examples
            found[item.id] = known[item.id]
        except (InputError, KeyError):
            continue
    return found
