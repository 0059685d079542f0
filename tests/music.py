"""Builders for small scores and performances."""

import re
from fractions import Fraction
from pathlib import Path

from hypothesis import strategies as st

import rendering

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
MINUET = ROOT / "fixtures" / "scores" / "minuet.musicxml"
DIVISIONS = 24

FORWARD = '<barline location="left"><repeat direction="forward"/></barline>'


def note(name, quarters=1, *, before="", after="", marks="", id="", voice=1, staff=1):
    """A note such as "F#4", or "r" for a rest. A length of 0 makes a grace note."""
    if name == "r":
        sound = "<rest/>"
    else:
        step, sign, octave = re.fullmatch(r"([A-G])([#b]?)(-?\d+)", name).groups()
        alter = {"#": "<alter>1</alter>", "b": "<alter>-1</alter>", "": ""}[sign]
        sound = f"<pitch><step>{step}</step>{alter}<octave>{octave}</octave></pitch>"
    length = f"<duration>{Fraction(quarters) * DIVISIONS}</duration>" if quarters else ""
    attribute = f' id="{id}"' if id else ""
    return (
        f"<note{attribute}>{'' if quarters else '<grace/>'}{before}{sound}{length}{after}"
        f"<voice>{voice}</voice><staff>{staff}</staff>"
        f"{f'<notations>{marks}</notations>' if marks else ''}</note>"
    )


def notes(names, quarters=1, **options):
    return "".join(note(name, quarters, **options) for name in names.split())


def tie(*types):
    return "".join(f'<tie type="{kind}"/>' for kind in types)


def backup(quarters):
    return f"<backup><duration>{quarters * DIVISIONS}</duration></backup>"


def direction(content, sound=""):
    return f"<direction><direction-type>{content}</direction-type>{sound}</direction>"


def dynamic(mark):
    return direction(f"<dynamics><{mark}/></dynamics>")


def words(text):
    return direction(f"<words>{text}</words>")


def backward(times=2):
    return f'<barline location="right"><repeat direction="backward" times="{times}"/></barline>'


def ending(numbers, content):
    return (
        f'<barline location="left"><ending number="{numbers}" type="start"/></barline>{content}'
        f'<barline location="right"><ending number="{numbers}" type="stop"/></barline>'
    )


def part(bars, time="4/4", attributes="", id="P1", first=1):
    beats, unit = time.split("/")
    opening = (
        f"<attributes><divisions>{DIVISIONS}</divisions>{attributes}"
        f"<time><beats>{beats}</beats><beat-type>{unit}</beat-type></time></attributes>"
    )
    measures = "".join(
        f'<measure number="{first + index}">{"" if index else opening}{bar}</measure>'
        for index, bar in enumerate(bars)
    )
    return f'<part id="{id}">{measures}</part>'


def document(*parts):
    listed = "".join(
        f'<score-part id="P{n}"><part-name>Piano</part-name></score-part>'
        for n in range(1, len(parts) + 1)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f"<score-partwise><part-list>{listed}</part-list>{''.join(parts)}</score-partwise>"
    )


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def score_of(folder, *bars, **options):
    return rendering.read_score(write(folder, "score.musicxml", document(part(bars, **options))))


def ensemble(folder, lines, name="ensemble.musicxml"):
    """A score file with a part for each name, and no program given."""
    text = document(*(part(bars, id=f"P{n}") for n, bars in enumerate(lines.values(), start=1)))
    for instrument in lines:
        text = text.replace("<part-name>Piano<", f"<part-name>{instrument} <", 1)
    return write(folder, name, text)


# Two bars of 2/4 at 1,000 ticks a second. The pianist slows down, misses the G3, plays F#4 for
# F4, brushes an extra B5 and trills on the E4.
FLAWED_MATCH = """\
info(matchFileVersion,1.0.0).
info(midiClockUnits,500).
info(midiClockRate,500000).
scoreprop(keySignature,Am,1:1,0,0.0000).
scoreprop(timeSignature,2/4,1:1,0,0.0000).
snote(a,[C,n],4,1:1,0,1/4,0.0000,1.0000,[v1,staff1])-note(p1,60,1000,1400,60,0,0).
snote(b,[G,n],3,1:1,0,1/2,0.0000,2.0000,[v5,staff2])-deletion.
snote(c,[D,n],4,1:2,0,1/4,1.0000,2.0000,[v1,staff1,staccato])-note(p2,62,1500,1600,70,0,0).
insertion-note(p3,83,1520,1560,30,0,0).
snote(d,[E,n],4,2:1,0,1/4,2.0000,3.0000,[v1,staff1,trill-mark])-note(p5,64,2200,2280,80,0,0).
insertion-note(p4,65,2100,2180,75,0,0).
insertion-note(p6,65,2300,2380,75,0,0).
insertion-note(p7,64,2400,2650,75,0,0).
snote(e,[F,n],4,2:2,0,1/8,3.0000,3.5000,[v1,staff1])-note(p8,66,2800,3100,85,0,0).
snote(f,[G,n],4,2:2,1/8,1/8,3.5000,4.0000,[v1,staff1])-note(p9,67,3100,3500,90,0,0).
sustain(900,127).
sustain(1500,0).
sustain(3100,100).
"""


def damage(alphabet):
    """A strategy for a few random edits, which `damaged` applies."""
    edit = st.tuples(st.integers(0, 99_999), st.integers(0, 3), st.text(alphabet, max_size=3))
    return st.lists(edit, min_size=1, max_size=3)


def damaged(text, edits):
    for place, removed, inserted in edits:
        place %= len(text) + 1
        text = text[:place] + inserted + text[place + removed :]
    return text
