"""This module lists TSB-AD's two tracks and their official splits, by file number."""

TRACKS = {"U": "Univariate", "M": "Multivariate"}
SPLITS = {"eva": "Evaluation", "tuning": "Tuning", "other": "Other"}

_LAST_INDEX = 9999
_SERIES_COUNT = {"U": 870, "M": 200}
_TUNING = {
    "U": """
        3-4 7 12 21 33 38 45 53 70 142 146 152 161 174 182 186 193 200 210 217 230 235 242 252 259
        265 270 280 291 300 305 312 323 347 386 429 535 543 560 568 573 583 643 813 825 852 864
    """,
    "M": "4 11 23 28 40 49 62 72 82 90 107 113 120 126 131 140 149 164 178 195",
}
_EVALUATION = {
    "U": """
        1-2 5-6 8-11 13-20 22-28 32 39-40 43 49 54 58 60 68 74 89 94 99 106 113 117 125 130 137
        139-141 143-145 147-149 151 155-156 160 162 165-166 169-173 175-181 183-185 187-192 194-199
        201-209 211-216 218-229 231-234 236-241 243-251 253-258 260-264 266-269 271-279 281-290
        292-299 301-302 304 307 309-311 313 315-316 319 326 331-332 334 339 341 344 346 349 355 358
        361 364 369 371 373 381-382 385 387 391 393 396 400-401 405-406 411 415 417 419-421 426 430
        432 436-437 439 445 449 452 459 463 467 471 473-474 493-496 499-500 504 506 516-517 525-526
        530-534 536-542 544-552 555 558 562 570-571 579 603 644-645 649 657-658 672 680 689 693 701
        723-724 734 741 755 762 780 788 797 806-807 810-812 814-824 826-851 853-863 865-870
    """,
    "M": """
        1-3 5-10 12-22 24-27 29-39 41-48 50-61 63-71 73-81 83-89 91-106 108-112 114-119 121-125
        127-130 132-139 141-148 150-163 165-177 179-194 196-200
    """,
}


def parse_indices(text: str) -> frozenset[int]:
    """Return the numbers in a list such as "1-3 7" or "1-3,7"."""
    indices: set[int] = set()
    for word in text.replace(",", " ").split():
        ends = [int(end) for end in word.split("-", 1)]
        indices.update(range(ends[0], min(ends[-1], _LAST_INDEX) + 1))
    return frozenset(indices)


def _indices_by_split(track: str) -> dict[str, frozenset[int]]:
    everything = frozenset(range(1, _SERIES_COUNT[track] + 1))
    evaluation, tuning = parse_indices(_EVALUATION[track]), parse_indices(_TUNING[track])
    other = everything - evaluation - tuning
    return {"eva": evaluation, "tuning": tuning, "other": other, "all": everything}


_INDICES = {track: _indices_by_split(track) for track in TRACKS}


def official_indices(track: str, split: str) -> frozenset[int]:
    """Return the file numbers in a track's split, which is one of `SPLITS` or "all"."""
    return _INDICES[track][split]


def split_of(track: str, index: int) -> str:
    return next((split for split in SPLITS if index in _INDICES[track][split]), "other")
