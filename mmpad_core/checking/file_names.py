"""Expands names, folders and patterns into the files that they stand for."""

import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, listed

STANDARD_INPUT = "-"
_TABLES = ".csv .tsv .txt .dat .log .lvm .json .jsonl .ndjson .parquet .xlsx .xlsm .xls .mat .npy"
_SUFFIXES = (*_TABLES.split(), ".gz", ".bz2", ".xz", ".zip")


@dataclass(frozen=True)
class Files:
    """The files that some arguments name, and the arguments that name none."""

    paths: tuple[str, ...]  # in the order given, each once; a name may not exist
    unmatched: dict[str, str]  # each folder or pattern without a file, and what is wrong
    notes: tuple[str, ...]
    single: bool  # one file was named, as opposed to a folder or pattern that holds one


def find_files(arguments: Iterable[str]) -> Files:
    """Return the files that these paths, folders and patterns name."""
    given = [os.path.expanduser(argument) for argument in arguments]
    paths, unmatched, passed_over = dict[str, str](), {}, list[str]()
    for argument in given:
        is_pattern, found = _is_pattern(argument), []
        for match in sorted(glob.glob(argument, recursive=True)) if is_pattern else [argument]:
            if is_pattern and _is_hidden(match) and not _is_hidden(argument):
                continue
            if not os.path.isdir(match):
                found.append(match)
                continue
            for path in _files_below(match):
                (found if path.lower().endswith(_SUFFIXES) else passed_over).append(path)
        if not found:
            unmatched[argument] = (
                f"No file matches {argument}. Check the pattern."
                if is_pattern
                else f"The folder {argument} holds no tables. Name the files themselves."
            )
        for path in found:
            paths.setdefault(os.path.realpath(path), path)
    others = [p for p in dict.fromkeys(passed_over) if os.path.realpath(p) not in paths]
    note = (
        f"Left out {counted(len(others), 'file')} whose ending is not a table's: "
        f"{listed([Path(path).name for path in others], 3)}. Name a file to have it read."
    )
    single = len(given) == 1 and list(paths.values()) == given
    return Files(tuple(paths.values()), unmatched, (note,) * bool(others), single)


def one_file(argument: str) -> str:
    """Return the one file that a name or a pattern stands for. Windows expands no patterns."""
    if not _is_pattern(os.path.expanduser(argument)):
        return argument
    files = find_files([argument])
    if len(files.paths) > 1:
        raise InputError(f"{argument} matches {listed(files.paths, 3)}. Name one of them.")
    return files.paths[0] if files.paths else argument


def as_inputs(paths: Iterable[str]) -> list[str | int]:
    """Return the paths with descriptor 0 for standard input, which may come from an output."""
    return [0 if path == STANDARD_INPUT else path for path in paths]


def _is_pattern(argument: str) -> bool:
    """Return whether it holds wildcards, and is not the name of a file that exists."""
    return glob.escape(argument) != argument and not os.path.lexists(argument)


def _is_hidden(path: str) -> bool:
    """Return whether a file is hidden, or is one that Excel keeps beside an open workbook."""
    return os.path.basename(path).startswith((".", "~$"))


def _files_below(folder: str) -> list[str]:
    """Return the files in and below a folder in order, without hidden ones."""
    found: list[str] = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not _is_hidden(name)]
        found += [os.path.join(parent, name) for name in files if not _is_hidden(name)]
    return sorted(found)
