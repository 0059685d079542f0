"""Tells sound files by their names and first bytes. Light enough for a web process to import."""

SOUND_SUFFIXES = (".wav", ".flac", ".mp3", ".ogg", ".opus", ".aif", ".aiff", ".m4a", ".aac")
ONSET_SUFFIXES = (".csv", ".tsv", ".svl", ".lab", ".txt")
_CONTAINERS = (b"RIFF", b"RF64", b"fLaC", b"OggS", b"FORM", b"ID3")
_UNTAGGED_MP3 = tuple(bytes([0xFF, second]) for second in (0xFB, 0xFA, 0xF3, 0xF2, 0xE3, 0xE2))


def is_sound(content: bytes) -> bool:
    return content.startswith(_CONTAINERS + _UNTAGGED_MP3) or content[4:8] == b"ftyp"
