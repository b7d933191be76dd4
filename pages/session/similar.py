"""This module runs “Find similar” in the background, and gives one verdict to all its matches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Span
from mmpad_core.review.workspace import Item
from mmpad_core.search.finding import Match, Query, ranked
from pages.session import jobs, store
from pages.session.context import PageContext
from pages.session.state import Search, Session

SLOT = "similar"
_CLOSEST = 5  # matches on offer where none is clearly alike


@dataclass(frozen=True)
class SearchedSeries:
    """This names a series that was searched."""

    item: Item
    rows_key: str
    title: str
    axis: TimeAxis


@dataclass(frozen=True)
class SearchResult:
    """This holds the matches of a search, and the series in which it looked."""

    search: Search
    query: Query
    matches: list[Match]
    places: list[SearchedSeries]  # by a match's `source`; the query's own is the first
    passed_over: list[str]  # why each of the other files could not be searched

    def spans_in(self, context: PageContext) -> list[Span]:
        """Return the spans of the matches that lie in the open series."""
        return [one.span for one in self.matches if _is_open(self.places[one.source], context)]


def start_search(
    context: PageContext, span: Span, channels: tuple[str, ...], margin: float = 0
) -> None:
    """Request a search for stretches like these rows, with the options of the last search."""
    last = context.session.search
    way = (last.by, last.everywhere) if last else ("shape", False)
    context.session.search = Search(context.item, context.dataset, span, channels, margin, *way)
    context.choices.view = None


def result(context: PageContext) -> SearchResult | None:
    """Run the requested search, draw its progress, and return its result for this series."""
    session, job = context.session, jobs.current(SLOT)
    if (search := session.search) is not None:
        places = job.result.places if job and job.result else ()
        is_own = (search.item, search.dataset.digest) == (context.item, context.dataset.digest)
        if is_own or any(_is_open(place, context) for place in places[1:]):
            others = session.store.items(store.SERIES) * search.everywhere
            others = [one for one in others if one != search.item]
            work = partial(_run_search, search, others, session.store.copy_for_worker())
            return jobs.watch(jobs.ensure(SLOT, (search, *others), work))
    session.search = None
    jobs.discard(SLOT)
    return None


def judge_all(context: PageContext, found: SearchResult, verdict: str) -> None:
    """Give every match the verdict, so that one Undo in the open series takes it all back."""
    session, linked = context.session, []
    for at, place in enumerate(found.places):
        spans = [one.span for one in found.matches if one.source == at]
        if spans and not _is_open(place, context):
            review = session.review_of(place.item, place.rows_key)
            if spans := review.verdicts.without_verdict(spans, verdict):
                linked.append((place.item.id, place.rows_key, review.mark(spans, verdict)))
                session.store.sync_review(place.item, place.rows_key, review)
    own = found.spans_in(context) + [found.search.span] * _is_open(found.places[0], context)
    if (own := context.verdicts.without_verdict(own, verdict)) or linked:
        context.review.mark(own, verdict, linked)


def undo_linked(session: Session, linked: tuple[tuple[str, str, str], ...]) -> None:
    """Undo the verdicts that were given in other files along with one in the open series."""
    for id_, rows_key, step in linked:
        if item := session.store.find(id_):
            (review := session.review_of(item, rows_key)).take_back(step)
            session.store.sync_review(item, rows_key, review)


def _is_open(place: SearchedSeries, context: PageContext) -> bool:
    """Return whether the searched series is the open one, with its rows numbered alike."""
    return (place.item, place.rows_key) == (context.item, context.dataset.rows_key)


def _run_search(
    search: Search, others: list[Item], files: store.FileStore, job: jobs.Job[SearchResult]
) -> SearchResult:
    """Search the query's own series and then the `others`, on a job's thread."""
    job.begin("Looking for similar stretches")
    own, passed_over = search.dataset, []
    query = Query.of(
        own.series, search.span, search.channels or None, search.by, margin=search.margin
    )
    places = [SearchedSeries(search.item, own.rows_key, own.title, own.axis)]

    def each() -> Iterator[list[Match]]:
        yield query.search(own.series)
        titles = store.titles(others)
        for done, item in enumerate(others):
            job.report(done / len(others))
            try:
                if file := files.open(item.id):
                    yield query.search((dataset := file.dataset()).series, len(places))
                    places.append(
                        SearchedSeries(item, dataset.rows_key, titles[item.id], dataset.axis)
                    )
            except InputError as error:
                passed_over.append(f"{titles[item.id]}: {error}")

    matches = ranked(query, each(), _CLOSEST if search.is_lenient else None)
    return SearchResult(search, query, matches, places, passed_over)
