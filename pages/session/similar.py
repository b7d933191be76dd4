"""“Find similar”: the search in the background, and one verdict for all that it finds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Span
from mmpad_core.review.workspace import Item
from mmpad_core.search.finding import Match, Query, ranked
from pages.session import jobs, shelf
from pages.session.state import Search, Visit
from pages.session.subject import Subject

SLOT = "similar"
_CLOSEST = 5  # matches on offer where none is clearly alike


@dataclass(frozen=True)
class Place:
    """A series that was searched."""

    item: Item
    rows_key: str
    title: str
    axis: TimeAxis


@dataclass(frozen=True)
class Found:
    search: Search
    query: Query
    matches: list[Match]
    places: list[Place]  # by a match's `source`; the query's own is the first
    passed_over: list[str]  # why each of the other files could not be searched

    def spans_in(self, subject: Subject) -> list[Span]:
        """Return the matches in the open series."""
        return [one.span for one in self.matches if _is_open(self.places[one.source], subject)]


def ask(subject: Subject, span: Span, channels: tuple[str, ...], margin: float = 0) -> None:
    """Begin to look for these rows of the open series, in the way of the last search."""
    last = subject.visit.search
    way = (last.by, last.everywhere) if last else ("shape", False)
    subject.visit.search = Search(subject.item, subject.dataset, span, channels, margin, *way)
    subject.choices.view = None


def result(subject: Subject) -> Found | None:
    """Draw how the search stands, and return what it found if that bears on the open series."""
    visitor, job = subject.visit, jobs.current(SLOT)
    if (search := visitor.search) is not None:
        places = job.result.places if job and job.result else ()
        is_own = (search.item, search.dataset.digest) == (subject.item, subject.dataset.digest)
        if is_own or any(_is_open(place, subject) for place in places[1:]):
            others = visitor.shelf.items(shelf.SERIES) * search.everywhere
            others = [one for one in others if one != search.item]
            work = partial(_work, search, others, visitor.shelf.for_a_worker())
            return jobs.watch(jobs.ensure(SLOT, (search, *others), work))
    visitor.search = None
    jobs.discard(SLOT)
    return None


def judge_all(subject: Subject, found: Found, verdict: str) -> None:
    """Give every match the verdict, so that one Undo in the open series takes it all back."""
    visitor, linked = subject.visit, []
    for at, place in enumerate(found.places):
        spans = [one.span for one in found.matches if one.source == at]
        if spans and not _is_open(place, subject):
            review = visitor.review_of(place.item, place.rows_key)
            if spans := review.verdicts.lacking(spans, verdict):
                linked.append((place.item.id, place.rows_key, review.mark(spans, verdict)))
                visitor.shelf.exchange(place.item, place.rows_key, review)
    own = found.spans_in(subject) + [found.search.span] * _is_open(found.places[0], subject)
    if (own := subject.verdicts.lacking(own, verdict)) or linked:
        subject.review.mark(own, verdict, linked)


def take_back(visitor: Visit, linked: tuple[tuple[str, str, str], ...]) -> None:
    """Undo the steps that were taken in other files along with one in the open series."""
    for id_, rows_key, step in linked:
        if item := visitor.shelf.find(id_):
            (review := visitor.review_of(item, rows_key)).take_back(step)
            visitor.shelf.exchange(item, rows_key, review)


def _is_open(place: Place, subject: Subject) -> bool:
    return (place.item, place.rows_key) == (subject.item, subject.dataset.rows_key)


def _work(search: Search, others: list[Item], files: shelf.Shelf, job: jobs.Job[Found]) -> Found:
    job.begin("Looking for similar stretches")
    own, passed_over = search.dataset, []
    query = Query.of(
        own.series, search.span, search.channels or None, search.by, margin=search.margin
    )
    places = [Place(search.item, own.rows_key, own.title, own.axis)]

    def each() -> Iterator[list[Match]]:
        yield query.search(own.series)
        titles = shelf.titles(others)
        for done, item in enumerate(others):
            job.report(done / len(others))
            try:
                if file := files.open(item.id):
                    yield query.search((dataset := file.dataset()).series, len(places))
                    places.append(Place(item, dataset.rows_key, titles[item.id], dataset.axis))
            except InputError as error:
                passed_over.append(f"{titles[item.id]}: {error}")

    matches = ranked(query, each(), _CLOSEST if search.is_lenient else None)
    return Found(search, query, matches, places, passed_over)
