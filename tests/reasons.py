"""Reads an event's sentence and details as a stranger would, and tests them against the input.

It imports nothing of the product. An event is given as its JSON record, and the input as a table of
real readings with NaN elsewhere, under the names that the record uses.
"""

import re

import numpy as np
import pandas as pd

NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"
UNITS = {"month": 2_629_746, "day": 86_400, "h": 3600, "min": 60, "ms": 1e-3, "µs": 1e-6, "s": 1}
PARTS = {
    "value": rf"(?P<value>{NUMBER})",
    "other": rf"(?P<other>{NUMBER})",
    "time": rf"(?P<time>(?: ?{NUMBER} (?:rows?|months?|days?|h|min|ms|µs|s)\b)+)",
    "band": rf"(?P<about>about )?(?P<low>{NUMBER})(?: to (?P<high>{NUMBER}))?",
}
USUAL = r"(?:,? where|;) {band} is (?:usual(?: here)?|expected from .+?)"
EXAMPLE = ", and at one point read {value}" + USUAL
# What each clause says of its value: the peak's reading, the level throughout, or something else.
CLAUSES = [
    ("step", r"(?P<way>rose|fell) from about {other} to {value}(?P<stays>, and stayed there)?"),
    (
        "level",
        r"(?P<way>rose|fell|spiked|dropped) to (?:about )?{value} for {time}" + f"(?:{USUAL})?",
    ),
    ("peak", r"(?P<way>rose|fell|spiked|dropped) to {value}" + f"(?:{USUAL})?"),
    ("stuck", r"was stuck at {value} for {time}"),
    (
        "noise",
        r"was (?P<way>noisier|calmer) for {time}, "
        r"moving by {value} per reading where {other} is usual",
    ),
    (
        "bursts",
        r"was (?P<way>higher|lower) than (?:usual|expected from .+?) on and off for {time}"
        + EXAMPLE,
    ),
    ("side", r"was (?P<way>higher|lower) than (?:usual|expected from .+?) for {time}" + EXAMPLE),
    ("side", r"was (?P<way>higher|lower) than its \d+ peers throughout" + EXAMPLE),
    ("drift", r"drifted (?P<way>up|down) for {time}" + EXAMPLE),
    (
        "shape",
        r"had (?:an odd shape|a (?:wider|narrower) swing than its closest matches) for {time}"
        + EXAMPLE,
    ),
    ("shape", r"read {value}" + USUAL),
    ("abrupt", r"moved abruptly to {value}, within the {band} that is usual(?: here)?"),
]
CLAUSES = [
    (
        form,
        re.compile(
            text.format(**PARTS)
            + r"(?=, then |, and [a-z]+ed |, and (?:was|rose|fell|had|read) |$)"
        ),
    )
    for form, text in CLAUSES
]
UP = ("rose", "spiked", "higher", "up")


def falsehoods(event, table, units=None, healthy=None):
    """Return what is untrue in the event. `healthy` is its baseline, as a table like the input."""
    found = [text for one in event["details"] for text in _of_detail(one, event, table)]
    if (
        event["kind"] != event["details"][0]["kind"]
        or event["channels"][0] != event["details"][0]["channel"]
    ):
        found.append("the first detail is not the event's")
    text = event["reason"]
    if count := re.search(r"\. This happens ([\d,]+) times$", text):
        text = text[: count.start()]
    if (_number(count[1]) if count else 1) != 1 + len(event["repeats"]):
        found.append("the count is wrong")
    if event["kind"] == "no data":
        return [*found, *_of_silence(text, event, table)]
    text = re.sub(r"\. Also odd: .*$", "", text)
    for channel in event["channels"][:2]:
        unit = (units or {}).get(channel, "")
        name = re.escape(channel.removesuffix(f" ({unit})").removesuffix(f" [{unit}]"))
        start = re.match(rf"(?:the rate of )?(?:channel )?(?:{name}|the value) ", text)
        if start is None:
            return [*found, f"{channel} is not named"]
        sentence, _, text = text[start.end() :].partition(". ")
        sentence = (
            re.sub(rf"(?<=\d) ?{re.escape(unit)}(?= where| for| to| per| is|[,;]|$)", "", sentence)
            if unit
            else sentence
        )
        own = [one for one in event["details"] if one["channel"] == channel]
        seen = (
            table[channel]
            if healthy is None or channel not in healthy
            else pd.concat([table[channel], healthy[channel]])
        )
        found += _of_sentence(
            sentence, own, table[channel], seen.min(), event["expected"].get(channel)
        )
    return found


def _of_detail(one, event, table):
    readings = table[one["channel"]].to_numpy()
    if not event["start"] <= one["start"] <= one["peak"] < one["end"] <= event["end"]:
        yield "a detail lies outside its event"
    if one["kind"] == "no data":
        if (
            np.isfinite(readings[one["start"] + 1 : one["end"] - 1]).any()
            or one["value"] is not None
        ):
            yield "there are readings in a silence"
        return
    if not np.isclose(one["value"], readings[one["peak"]], rtol=1e-9, atol=0):
        yield "the value is not the reading at the peak"
    if not np.isclose(
        one["median"], np.nanmedian(readings[one["start"] : one["end"]]), rtol=1e-9, atol=0
    ):
        yield "the median is not that of the readings"
    if not one["low"] <= one["high"]:
        yield "the band is upside down"
    if not {"spike": one["value"] > one["high"], "drop": one["value"] < one["low"]}.get(
        one["kind"], True
    ):
        yield "the kind disagrees with the band"


def _of_sentence(sentence, details, column, lowest, expected):
    told, readings = list(expected or ()), column.to_numpy()
    for one in sorted(details, key=lambda one: (one["end"], -one["start"], one["kind"] == "shift")):
        matches = ((form, pattern.match(sentence)) for form, pattern in CLAUSES)
        form, match = next(((form, match) for form, match in matches if match), (None, None))
        if match is None:
            yield f"this cannot be read: {sentence}"
            return
        said, sentence = match.groupdict(), re.sub(r"^, (?:then|and) ", "", sentence[match.end() :])
        yield from _of_clause(form, said, one, readings)
        yield from _of_band(form, said, one, lowest)
        if said.get("time") and not _lasts(said["time"], column.index, one["start"], one["end"]):
            yield "the duration is wrong"
        told += (
            [one["value"]]
            if form == "noise"
            else [_number(said[key]) for key in ("value", "other") if said.get(key)]
        )
        told += [one["low"], one["high"]]
    if sentence:
        yield f"no detail stands behind this: {sentence}"
    own = readings[min(one["start"] for one in details) : max(one["end"] for one in details)]
    if max(np.nanmax(own) - max(told), min(told) - np.nanmin(own)) > 3 * np.ptp(told) > 0:
        yield "a far reading is left out"


def _of_clause(form, said, one, readings):
    own = _known(readings[one["start"] : one["end"]])
    sign, value = 1 if said.get("way") in UP else -1, _number(said["value"])
    if form == "step":
        earlier, later = _known(readings[: one["start"]]), _known(readings[one["end"] - 1 :])
        counts = range(1, min(len(earlier), len(later), 5000) + 1)
        if not any(
            _is(said["other"], np.median(earlier[-n:])) and _is(said["value"], np.median(later[:n]))
            for n in counts
        ):
            yield "the levels are not those on either side"
        if sign * (value - _number(said["other"])) <= 0:
            yield "the direction disagrees with the levels"
        if (
            said["stays"]
            and np.mean(sign * (later - (value + _number(said["other"])) / 2) > 0) < 0.6
        ):
            yield "it did not stay"
    elif form == "noise":
        if not _is(said["value"], np.abs(np.diff(own)).mean()):
            yield "it did not move by that much"
        if (value > _number(said["other"])) != (said["way"] == "noisier"):
            yield "the direction disagrees with the usual change"
    elif form == "stuck":
        if np.ptp(own) or not _is(said["value"], own[0]):
            yield "it was not stuck at that value"
    elif form == "level":
        if not _is(said["value"], np.median(own)):
            yield "the value does not hold for that long"
    elif not any(_is(said["value"], reading) for reading in own):
        yield "no row has that value"
    elif (
        form == "peak"
        and said["way"] in ("rose", "fell")
        and not _is(said["value"], sign * (sign * own).max())
    ):
        yield "it went further than that"
    if form == "side" and sign * np.median(own) <= np.nanmin(sign * readings):
        yield "for most of that time it was as far the other way as it gets"
    if form == "abrupt":
        yield "nothing is said to be odd"


def _of_band(form, said, one, lowest):
    if not said.get("low"):
        return
    low, high, value = (
        _number(said["low"]),
        _number(said["high"] or said["low"]),
        _number(said["value"]),
    )
    if said["about"]:
        slack = _rounding(said["low"])
        if not one["low"] - slack <= low <= one["high"] + slack:
            yield "the usual value lies outside the band"
    elif not (_is(said["low"], one["low"]) and _is(said["high"] or said["low"], one["high"])):
        yield "the band is not the detail's"
    if low < 0 <= lowest:
        yield "the band goes where the channel cannot"
    if said.get("way") and not (value > high if said["way"] in UP else value < low):
        yield "the direction disagrees with the band"


def _of_silence(text, event, table):
    if text.endswith("in this file, unlike in the baseline"):
        if table[event["channels"]].notna().any(axis=None):
            yield "the file has that channel"
        return
    if not (match := re.search(r"no data for " + PARTS["time"] + "$", text)):
        yield f"this cannot be read: {text}"
        return
    rows = np.flatnonzero(table[event["channels"]].notna().any(axis=1))
    before, after = rows[rows <= event["start"]], rows[rows >= event["end"] - 1]
    start, end = before[-1] if len(before) else 0, after[0] + 1 if len(after) else len(table)
    if not _lasts(match["time"], table.index, start, end, len(before[:1]) + len(after[:1]), 0.1):
        yield "the duration is wrong"


def _lasts(text, index, start, end, fewer=0, share=0.01):
    """Return whether the rows, less so many steps, last as long as the text says."""
    parts = re.findall(rf"({NUMBER}) (row|month|day|h|min|ms|µs|s)", text)
    if parts[0][1] == "row":
        return abs(_number(parts[0][0]) - (end - start - fewer)) <= (share - 0.01) * (end - start)
    step = pd.Series(index).diff().dt.total_seconds().loc[lambda steps: steps > 0].median()
    seconds = (index[end - 1] - index[start]).total_seconds() + (1 - fewer) * step
    said = sum(_number(count) * UNITS[unit] for count, unit in parts)
    return abs(said - seconds) <= max(
        UNITS[parts[-1][1]] / 2 * (len(parts) > 1), step / 2, max(share, 0.021) * seconds
    )


def _is(text, value):
    """Return whether the value, rounded to the digits of the text, is the text."""
    return abs(_number(text) - value) <= _rounding(text) * 1.000001


def _rounding(text):
    digits, _, power = text.replace(",", "").lstrip("-").partition("e")
    last = (
        -len(digits.partition(".")[2])
        if "." in digits
        else min(len(digits) - len(digits.rstrip("0")), len(digits) - 1)
    )
    return 10.0 ** (last + int(power or 0)) / 2


def _number(text):
    return float(text.replace(",", ""))


def _known(values):
    return values[~np.isnan(values)]
