"""This module names the controls for the reader's options, and uses the names in messages."""

import re

LABELS = {
    "time": "Time columns",
    "labels": "Label column",
    "sensor": "Sensor column (long form)",
    "channels": "Channels",
    "annotations": "Annotations, left out",
    "counters": "Counters, scored by rate",
    "angles": "Angles, in degrees",
    "keep_codes": "Codes such as -9999",
    "missing": "Numbers that mean missing",
    "max_gap": "Fill gaps of up to (rows)",
    "units": "Units to use",
    "day_first": "Dates",
    "year": "Year, if dates have none",
    "sort": "Order of rows",
    "step": "Step of the grid",
    "combine": "Rows within a step",
    "hold": "Between a sensor's reports",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "keep_empty_rows": "Empty rows",
    "transpose": "A row holds",
    "sheet": "Sheet",
    "header": "Header line (0: none)",
}
# The control and the option that stand for False.
OFF = {
    "time": (LABELS["time"], "The file has none"),
    "labels": (LABELS["labels"], "The file has none"),
    "sensor": (LABELS["sensor"], "The file has none"),
    "units": ("Units in cells", "Ignore"),
    "sort": (LABELS["sort"], "As in the file"),
    "step": ("Uneven times", "Score as if even"),
    "hold": (LABELS["hold"], "Leave missing"),
    "keep_empty_rows": (LABELS["keep_empty_rows"], "Skip"),
}
_MENTION = re.compile(rf"\b({'|'.join(LABELS)})( to False)? \(--[a-z -]+\)")


def with_control_names(message: str) -> str:
    """Return a message of the reader's with the page's controls in place of keywords and flags."""

    def control(mention: re.Match[str]) -> str:
        if mention[2] and mention[1] in OFF:
            return "“{}” to “{}”".format(*OFF[mention[1]])
        return f"“{LABELS[mention[1]]}”" + " to none" * bool(mention[2])

    return _MENTION.sub(control, message)
