"""Kern's labelled sections, turned into the signs that a printed score would have."""

import re
from itertools import pairwise

from rendering.formats.notation.parsed_score import Bar


def mark_sections(bars: list[Bar], starts: dict[str, int], expansion: list[str]) -> None:
    """``expansion`` lists the sections as they are played, such as A, A1, A, A2, B, B, A, A2."""
    edges = pairwise([*starts.values(), len(bars)])
    sections = {
        label: bars[start:stop]
        for label, (start, stop) in zip(starts, edges, strict=True)
        if start < stop
    }
    for label, own in sections.items():
        found = re.fullmatch(r"(.+?)([1-9])", label)
        if found and found[1] in sections and f"{found[1]}2" in sections:
            for bar in own:
                bar.endings = (int(found[2]),)

    played = [label for label in expansion if label in sections]
    has_gone_back: set[str] = set()
    for left, reached in pairwise(played):
        if starts[reached] > starts[left]:
            continue
        last, first = sections[left][-1], sections[reached][0]
        is_repeat = left == reached or last.repeat_times or last.endings == (1,)
        if is_repeat and left not in has_gone_back:
            first.repeat_start, last.repeat_times = True, 2
        elif left == reached:
            last.repeat_times += 1
        else:
            last.jump, first.segno = "dalsegno", True
            sections[played[-1]][-1].fine = True
            return
        has_gone_back.add(left)
