"""General MIDI programs and instrument classes. Light enough for a web process to import."""

import functools
import re
import unicodedata

from rendering.errors import RenderingError, suggest

PIANO = 0
# Programs below these are played with two hands, and with pedals.
KEYBOARDS, PEDALLED = 21, 8
# Struck or plucked, so that a note dies away: pianos, percussion, guitars, pizzicato and harp.
STRUCK = (*range(16), *range(24, 40), 45, 46, 47)

# By program, counted from 0. The synthesisers and effects that follow are known by number only.
_PROGRAMS = (
    *("piano", "bright piano", "electric grand piano", "honky-tonk piano", "electric piano"),
    *("electric piano 2", "harpsichord", "clavinet", "celesta", "glockenspiel", "music box"),
    *("vibraphone", "marimba", "xylophone", "tubular bells", "dulcimer", "drawbar organ"),
    *("percussive organ", "rock organ", "organ", "reed organ", "accordion", "harmonica"),
    *("bandoneon", "guitar", "steel guitar", "jazz guitar", "electric guitar", "muted guitar"),
    *("overdriven guitar", "distorted guitar", "guitar harmonics", "acoustic bass"),
    *("electric bass", "picked bass", "fretless bass", "slap bass", "slap bass 2", "synth bass"),
    *("synth bass 2", "violin", "viola", "cello", "double bass", "tremolo strings"),
    *("pizzicato strings", "harp", "timpani", "strings", "slow strings", "synth strings"),
    *("synth strings 2", "choir", "voice", "synth voice", "orchestra hit", "trumpet", "trombone"),
    *("tuba", "muted trumpet", "horn", "brass", "synth brass", "synth brass 2"),
    *("soprano saxophone", "alto saxophone", "tenor saxophone", "baritone saxophone", "oboe"),
    *("english horn", "bassoon", "clarinet", "piccolo", "flute", "recorder", "pan flute"),
    *("blown bottle", "shakuhachi", "whistle", "ocarina"),
)
# How scores name a part, in English, Italian, German and French. The first that fits counts.
_CLASSES = {
    "piano": r"piano\w*|klavier",
    "double bass": r"double ?bass\w*|contra?e?b?bass([ioe]|es)?|kontrabasse?|violone|cb",
    "cello": r"(violon)?cell(o|os|i|e|es)|vlc|vc",
    "violin": r"violin(s|o|i|e|en)?|violons?|geigen?|vln?",
    "viola": r"viol(as?|e)|bratschen?|vla",
    "english horn": r"english horn|cor anglais|corno inglese|englisch ?horn",
    "piccolo": r"piccolo|ottavino",
    "recorder": r"recorders?|blockfloten?|flauto dolce",
    "flute": r"flutes?|flaut[oi]|floten?",
    "oboe": r"obo(e|es|i|en)|hautbois",
    "clarinet": r"[ck]larinet(s|t[oie]|tes|ten)?",
    "bassoon": r"(contra)?bassoo?ns?|(contra|kontra)?fagott[oie]?",
    "horn": r"horns?|horner|corn[oi]|cors?",
    "trumpet": r"trumpets?|tromb[ae]|trompett?e[ns]?",
    "trombone": r"trombon(e|es|i)|posaunen?",
    "tuba": r"tubas?",
    "timpani": r"timpani|pauken|timbales",
    "harp": r"harp[se]?|arpa|harfe",
    "harpsichord": r"harpsichord|(clavi)?cembalo|clavecin",
    "organ": r"organo?|orgel|orgue",
    "guitar": r"guitare?|chitarra|gitarre",
}


def program_named(text: str) -> int:
    """From an instrument's name, or its General MIDI number from 1 to 128."""
    name = " ".join(text.lower().replace("_", " ").split())
    if name in _PROGRAMS:
        return _PROGRAMS.index(name)
    if number := re.fullmatch(r"(?:program )?([0-9]{1,3})", name):
        if 1 <= int(number[1]) <= 128:
            return int(number[1]) - 1
        raise RenderingError(f"General MIDI's programs run from 1 to 128, not {number[1]}.")
    for known, spellings in _CLASSES.items():
        if re.fullmatch(spellings, _normalise_name(name)):
            return _PROGRAMS.index(known)
    advice = suggest(name, [*_CLASSES, *(n for n in _PROGRAMS if n not in _CLASSES)])
    raise RenderingError(
        f"there is no instrument '{text}'. {advice} A General MIDI number will do too."
    )


def program_name(program: int) -> str:
    return _PROGRAMS[program] if program < len(_PROGRAMS) else f"program {program + 1}"


def _normalise_name(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.lower()).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z]+", letters))


@functools.lru_cache(maxsize=1024)
def class_named(part_name: str) -> str:
    """Both "2nd Violin" and "Violino I" are of the class "violin". Empty if it is not known."""
    plain = _normalise_name(part_name)
    return next((c for c, names in _CLASSES.items() if re.search(rf"\b({names})\b", plain)), "")


def instrument_class(part_name: str, program: int) -> str:
    """The name comes first: a quartet's parts often share the program for strings."""
    named = class_named(part_name)
    # Readers call a part without a name "Piano".
    return named if named not in ("", "piano") else program_name(program)


def sounding_program(part_name: str, program: int) -> int:
    """Notation programs write the piano for a part whose sound was never set."""
    named = class_named(part_name)
    return _PROGRAMS.index(named) if named and program == PIANO else program
