"""These dataclasses hold what the pages remember between runs, for the length of a session."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from mmpad_core.checking.many import FileSummary
from mmpad_core.data.types import Span
from mmpad_core.samples import K_OF_N_NOISE, K_OF_N_WINDOW
from pages.session.choices import Choices, RunChoices


@dataclass
class GeneratorSettings:
    """These are the settings of the K-of-N page's generated series."""

    channels: int = 8
    anomalous: int = 1
    noise: float = K_OF_N_NOISE
    window: int = K_OF_N_WINDOW
    seed: int = 0


@dataclass(frozen=True)
class FileRow:
    """This is one file's row in the Files table. It is stored, so a reload checks nothing again."""

    asked: str  # all that the answer depends on, besides the file
    line: str  # the worst event's reason, or the summary, or why the file was refused
    events: int | None = None  # None if it was refused
    severity: float = 0
    when: str = ""
    span: Span | None = None
    peak: int | None = None
    normal: int = 0  # events that went, as like an example
    warnings: str = ""  # on channels that were not checked

    def as_line(self, name: str) -> FileSummary:
        """Return the row in the form by which the core ranks and counts files."""
        return FileSummary(name, self.line, self.events, self.severity, bool(self.warnings))


class BaselineRequest(NamedTuple):
    """This names the files of a baseline to learn. It is stored, so that a reload resumes it."""

    ids: tuple[str, ...]  # of its files
    rows: int | None = None  # from the start of each


@dataclass
class FilesState:
    """This holds what the Files page remembers."""

    choices: Choices | None = None  # None until they are loaded from the workspace
    stored_choices: list[str | None] = field(default_factory=list)  # as the workspace has them
    rows: dict[tuple[str, str], FileRow] = field(default_factory=dict)  # by item id and `asked`
    restored: int = 0  # the file store's count of restored files when `rows` were checked
    request: BaselineRequest | None = None
    is_request_loaded: bool = False
    to_open: str | None = None  # the id of the file whose row was just chosen


@dataclass
class Filters:
    """These filters narrow the list of TSB-AD's series, of which `file` is the chosen one."""

    splits: list[str] = field(default_factory=list)
    datasets: list[str] = field(default_factory=list)
    domains: list[str] = field(default_factory=list)
    size: str = "Any"
    file: str | None = None


@dataclass
class RunForm:
    """This holds the values of the form that starts a benchmark run."""

    method: str = "mmpad"
    k: int | None = None
    dims: float | None = None
    whiten: bool = False
    semi_supervised: bool = False
    filters: Filters = field(default_factory=Filters)


@dataclass
class TrackState:
    """This holds what the pages remember about one track of TSB-AD."""

    results: list[str] = field(default_factory=list)  # the names of those that are compared
    rival: str | None = None
    form: RunForm | None = None
    download_error: str | None = None
    download_notes: list[str] = field(default_factory=list)


@dataclass
class BenchmarkState:
    """This holds what the Benchmark page remembers."""

    track: str | None = None
    view: str | None = None
    tracks: defaultdict[str, TrackState] = field(default_factory=lambda: defaultdict(TrackState))
    upload_error: str | None = None
    series_order: str | None = None
    series_search: str = ""
    series_page: int = 1
    to_open: str | None = None  # the file whose row or dot was just chosen
    applied: dict[str, RunChoices] = field(default_factory=dict)  # by file: what opening it set


@dataclass
class UiState:
    """This holds what the pages remember. A choice that is None shows its first option."""

    drag: str | None = None  # what dragging across Explore's chart does
    inspect_zoom: tuple[Span, Span] | None = None  # an entry, and the range zoomed to on Inspect
    own_matches: dict[bool, bool] = field(default_factory=dict)  # by whether d* is above 1
    profile_slice: str | None = None
    k_of_n_source: str | None = None
    generator: GeneratorSettings = field(default_factory=GeneratorSettings)
    files: FilesState = field(default_factory=FilesState)
    benchmark: BenchmarkState = field(default_factory=BenchmarkState)
