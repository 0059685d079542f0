"""Tells sound files by their names and first bytes. Light enough for a web process to import."""

# Every message and page that lists the formats uses this.
SOUND_FORMATS = "WAV, FLAC, MP3, M4A, Ogg, Opus, WebM or AIFF"
SOUND_SUFFIXES = (
    ".wav", ".flac", ".mp3", ".m4a", ".aac", ".ogg", ".oga", ".opus", ".webm", ".aif", ".aiff",
)  # fmt: skip
ONSET_SUFFIXES = (".csv", ".tsv", ".svl", ".lab", ".txt")
_MATROSKA = b"\x1a\x45\xdf\xa3"
_CONTAINERS = (b"RIFF", b"RF64", b"fLaC", b"OggS", b"FORM", b"ID3", _MATROSKA)
# The first two bytes of a frame of MP3 or AAC, in a file without tags.
_FRAMES = tuple(bytes([0xFF, b]) for b in (0xFB, 0xFA, 0xF3, 0xF2, 0xE3, 0xE2, 0xF1, 0xF9))


def is_sound(content: bytes) -> bool:
    return content.startswith(_CONTAINERS + _FRAMES) or content[4:8] == b"ftyp"


def plays_in_browsers(name: str, content: bytes) -> bool:
    """Whether it is WAV, FLAC or MP3, and its name says so."""
    signatures = {"wav": (b"RIFF",), "flac": (b"fLaC",), "mp3": (b"ID3", *_FRAMES)}
    return content.startswith(signatures.get(name.rpartition(".")[2].lower(), ()))
