"""Reads the times of a recording's notes: tables, and the layers of Sonic Visualiser and Tony."""

import csv
import re
from dataclasses import dataclass

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from rendering.aligner.audio.spectra import pitch_of
from rendering.base import limits
from rendering.base.arrays import Floats
from rendering.base.files import FileOrContent, decode_text, name_of, read_bytes
from rendering.errors import RenderingError, error_context

_Columns = dict[str, Floats]
_Row = tuple[int, list[str]]

_HEADINGS = {
    "onset": r"(note )?(onset|start|time|begin)s?( time)?",
    "frame": r"frames?|samples?",
    "end": r"(note )?(offset|end|stop)s?( time)?",
    "duration": r"durations?|dur|length",
    "pitch": r"(median |midi )?(pitch|note)( number)?|midi",
    "hertz": r"(median )?(frequency|freq|pitch)( hz)|frequency|freq|hz|f0",
    "value": r"value",
}
_UNITS = {"": 1.0, "s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3}
# A comment, but not a spreadsheet's #REF! or #N/A; Excel's hint; a line of Audacity's frequencies.
_NO_DATA = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|sep=|\\)")
_LOWEST_PITCH = 20
# A pitch track has a row every few milliseconds.
_LEAST_USUAL_SECONDS = 0.025


@dataclass(frozen=True, eq=False)
class Onsets:
    """In order of time."""

    starts: Floats
    # NaN where the file gives none.
    ends: Floats
    # As MIDI numbers, with fractions.
    pitches: Floats | None


def read_onsets(source: FileOrContent, sample_rate: int) -> Onsets:
    """``sample_rate`` is the recording's, for a table that counts samples."""
    text = decode_text(read_bytes(source))
    with error_context(name_of(source)):
        if "\0" in text:
            raise RenderingError("not a text file. Export the onsets as CSV or SVL.")
        columns = _layer(text) if text.lstrip().startswith("<") else _table(text, sample_rate)
        return _onsets(columns)


def _onsets(columns: _Columns) -> Onsets:
    starts = columns["onset"]
    limits.check_note_count(len(starts))
    gaps = np.diff(np.unique(starts))
    if not len(gaps):
        raise RenderingError("fewer than two onsets are listed. Give one for each note.")
    if np.percentile(gaps, 90) < _LEAST_USUAL_SECONDS:
        raise RenderingError(
            "the rows are too close together to be notes. If this is a pitch track, export the "
            "notes instead."
        )
    ends = columns.get("end", starts + columns.get("duration", np.nan))
    if (wrong := (starts < 0) | (ends < starts)).any():
        raise RenderingError(
            f"the note at {starts[wrong][0]:g} s begins before 0, or ends before it begins."
        )
    # A note of no length comes before the one that shares its onset.
    order = np.lexsort((ends, starts))
    pitches = _pitches(columns)
    return Onsets(starts[order], ends[order], None if pitches is None else pitches[order])


def _pitches(columns: _Columns) -> Floats | None:
    kind = next((kind for kind in ("hertz", "pitch", "value") if kind in columns), None)
    if kind is None or (kind == "value" and not np.median(columns[kind]) >= _LOWEST_PITCH):
        return None
    values = columns[kind]
    if not (values > 0).all():
        start = columns["onset"][~(values > 0)][0]
        raise RenderingError(f"the note at {start:g} s has no pitch. Give it one, or remove it.")
    is_fractional = kind == "value" and (values % 1).any()
    pitches = pitch_of(values) if kind == "hertz" or is_fractional or values.max() > 127 else values
    return pitches.clip(0, 127)


def _layer(text: str) -> _Columns:
    try:
        root = ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, DefusedXmlException) as error:
        raise RenderingError(f"the XML is damaged ({error}). Export the layer again.") from None
    models = [m for m in root.iterfind("data/model") if m.get("type") == "sparse"]
    if root.tag != "sv" or len(models) != 1:
        raise RenderingError(
            "not one layer of Sonic Visualiser or Tony. Export the notes or instants as SVL."
        )
    points = root.findall("data/dataset/point")
    rate = _number(models[0].get("sampleRate", ""))
    columns = {
        name: np.array([_number(point.get(name, "")) for point in points])
        for name in ("frame", "duration", "value")
    }
    if not rate > 0 or np.isnan(columns["frame"]).any():
        raise RenderingError(
            "the layer lacks its sample rate, or a point its frame. Export it again."
        )
    kind = "hertz" if models[0].get("units") == "Hz" else "value"
    times = {"onset": columns["frame"] / rate, "duration": columns["duration"] / rate}
    return times | ({kind: columns["value"]} if points else {})


def _number(cell: str) -> float:
    """NaN unless it is one. A comma that survived the splitting is a decimal comma."""
    found = re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?", cell.strip())
    return float(found[0].replace(",", ".")) if found else np.nan


def _rows(text: str) -> list[_Row]:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(" \t,;") and not _NO_DATA.match(line)
    ]
    if not lines:
        raise RenderingError("no onset is listed. Give one on each line, in seconds.")
    # A label may hold any of them, but the one that follows the first cell divides the columns.
    opening = re.sub(r'"[^"]*"', "", lines[0][1]).strip()
    found = re.match(r"[0-9]+,[0-9]+([;\t])|[^,;\t]*([,;\t])", opening)
    divider = (found[1] or found[2]) if found else ""
    if not divider:
        is_spaced = not np.isnan(_number((opening.split() or [""])[0]))
        return [(n, line.split() if is_spaced else [line.strip(' "')]) for n, line in lines]
    try:
        return [
            (number, next(csv.reader([line], delimiter=divider, skipinitialspace=True)))
            for number, line in lines
        ]
    except csv.Error as error:
        raise RenderingError(f"not a table ({error}). Export the onsets as CSV.") from None


def _column(rows: list[_Row], place: int, *, required: bool = False) -> Floats:
    """NaN for an empty cell."""
    cells = [row[place].strip() if place < len(row) else "" for _, row in rows]
    values = np.array([_number(cell) for cell in cells])
    for row in np.flatnonzero(np.isnan(values)):
        if required or cells[row]:
            raise RenderingError(
                f"line {rows[row][0]}, column {place + 1}: '{cells[row][:40]}' is not a number. "
                "Give times in seconds, and pitches in hertz or as MIDI numbers."
            )
    return values


def _table(text: str, sample_rate: int) -> _Columns:
    rows = _rows(text)
    if all(np.isnan(_number(cell)) for cell in rows[0][1]) and rows[0][1][0][:1] != "#":
        return _by_heading(rows[0][1], rows[1:], sample_rate)
    return _by_content(rows)


def _by_heading(headings: list[str], rows: list[_Row], sample_rate: int) -> _Columns:
    columns: _Columns = {}
    for place, heading in enumerate(headings):
        words = re.findall(r"[a-z0-9]+", heading.lower())
        unit = words.pop() if len(words) > 1 and words[-1] in _UNITS else ""
        for kind, spellings in _HEADINGS.items():
            if re.fullmatch(spellings, " ".join(words)) and kind not in columns:
                is_time = kind in ("onset", "frame")
                # A column called "note" may hold remarks.
                if words != ["note"] or _is_numeric(rows, place):
                    columns[kind] = _column(rows, place, required=is_time) * _UNITS[unit]
    if "onset" in columns:
        return columns
    if "frame" not in columns:
        raise RenderingError(
            f"no column of onsets among '{', '.join(headings)[:80]}'. Call it 'onset', and "
            "remove any lines above the headings."
        )
    in_samples = {"onset": columns.pop("frame")}
    in_samples |= {kind: columns[kind] for kind in ("end", "duration") if kind in columns}
    return columns | {kind: values / sample_rate for kind, values in in_samples.items()}


def _is_numeric(rows: list[_Row], place: int) -> bool:
    numbers = sum(place < len(row) and not np.isnan(_number(row[place])) for _, row in rows)
    return numbers > len(rows) / 2


def _by_content(rows: list[_Row]) -> _Columns:
    """Tony writes onset, hertz and duration; others put the end or the duration second."""
    starts = _column(rows, 0, required=True)
    columns = {"onset": starts}
    span = np.ptp(starts)
    for place in (1, 2):
        if not _is_numeric(rows, place):
            break
        values = _column(rows, place)
        known = values[~np.isnan(values)]
        lengths = (values - starts)[~np.isnan(values)]
        is_last = not _is_numeric(rows, 2)
        # Sonic Visualiser labels its instants 1, 2, 3 or 1.1, 1.2, 2.1.
        is_label = place == 1 and is_last and _has_beat_labels(rows)
        has_length = "end" in columns or "duration" in columns
        if is_label:
            break
        if (
            not has_length
            and 0 <= np.median(lengths) < min(span, 10)
            and _moves_with_onsets(values, starts)
        ):
            columns["end"] = values
        elif np.median(known) >= _LOWEST_PITCH:
            columns.setdefault("value", values)
        elif not has_length:
            columns["duration"] = values
    return columns


def _moves_with_onsets(values: Floats, starts: Floats) -> bool:
    """Whether these move with the onsets, as ends do."""
    return bool(np.nanstd(values - starts) < np.nanstd(values))


def _has_beat_labels(rows: list[_Row]) -> bool:
    labels = [row[1].strip() for _, row in rows if len(row) > 1]
    if not all(re.fullmatch(r"[0-9]+(\.[1-9][0-9]?)?", label) for label in labels):
        return False
    last_parts = np.array([int(label.rpartition(".")[2]) for label in labels])
    return bool(((np.diff(last_parts) == 1) | (last_parts[1:] == 1)).all())
