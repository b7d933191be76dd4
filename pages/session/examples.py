"""“This is normal”: a visitor's examples, each of which is an item of the workspace."""

from collections.abc import Iterable

from mmpad_core.checking.baseline import Examples, load_any
from mmpad_core.checking.examples import Example
from mmpad_core.checking.storage import read
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.review.workspace import Item
from pages.session.datasets import Upload
from pages.session.shelf import BASELINE, EXAMPLE, Shelf


def add(shelf: Shelf, example: Example, baseline: str | None) -> str:
    """Keep an example with a baseline, or for use without one, and return its id."""
    added = shelf.take(EXAMPLE, shelf.first_version(baseline), Examples((example,)).to_bytes())
    assert added.id is not None
    return added.id


def kept(shelf: Shelf, baseline: str | None, owner: str | None = None) -> dict[str, Example]:
    """Return by their ids those of a baseline, or else those that an `owner` uses without one."""
    item, name = shelf.find(baseline or ""), shelf.first_version(baseline)
    items = shelf.examples(item.owner if item else owner)
    return _opened(shelf, (one for one in items if one.name == name))


def take_baseline(shelf: Shelf, name: str, content: bytes) -> str | None:
    """Keep a saved baseline and its examples apart. Return its id, unless it has only examples."""
    saved, id_ = load_any(content), None
    if not isinstance(saved, Examples):
        content = saved.with_examples(()).to_bytes() if saved.examples else content
        id_ = shelf.take(BASELINE, name, content).id
    for example in saved.examples:
        add(shelf, example, id_)
    return id_


def saved(file: Upload | None, examples: Iterable[Example]) -> bytes:
    """Return a baseline's file with its examples, as the command takes it."""
    if file is None:
        return Examples(tuple(examples)).to_bytes()
    return file.baseline.with_examples(examples).to_bytes()


def holding_rows(shelf: Shelf, every: list[Series]) -> dict[str, str]:
    """Return by their ids the examples and baselines that hold rows of these series, in words."""
    found = {
        id_: f"the example of {one.when} in {one.source.name}"
        for id_, one in _opened(shelf, shelf.examples()).items()
        if any(map(one.source.is_from, every))
    }
    for item in shelf.items(BASELINE):
        # An earlier version may hold a stretch that was taken out again.
        files = (shelf.open(id_) for id_ in shelf.versions(item.id))
        sources = [source for file in files if file for source in file.sources]
        if any(source.is_from(series) for source in sources for series in every):
            found[item.id] = f"the baseline {item.name}"
    return found


def _opened(shelf: Shelf, items: Iterable[Item]) -> dict[str, Example]:
    """Return the examples that can be read. Without a damaged one, its events only come back."""
    found, known = {}, shelf.opened_examples
    for item in items:
        try:
            if item.id not in known and (file := shelf.open(item.id)):
                (known[item.id],) = read(file.whole()).examples
            found[item.id] = known[item.id]
        except (InputError, KeyError):
            continue
    return found
