"""What a sound file says about its own length. FFmpeg reads a cut file without complaint."""

import re
import struct
from typing import NamedTuple

# A program that writes to a pipe cannot know the size, and gives 0 or a number near the largest.
_UNKNOWN_FROM = 0x7FFF0000
# For each container: its byte order, the chunk with the samples, and that chunk's own header.
_CHUNKED = {b"RIFF": ("<", b"data", 0), b"FORM": (">", b"SSND", 8)}
_OGG_PAGE, _OGG_HEADER_BYTES = b"OggS", 27


class SampleBytes(NamedTuple):
    stated: int
    # From the first sample to the end of the file, which may have further chunks.
    present: int
    # Whether samples follow those that the header counts, as after a recorder's crash.
    runs_on: bool


def sample_bytes(content: bytes) -> SampleBytes | None:
    """The size of a WAV or AIFF file's samples. None for other files, or if it is not stated."""
    if content[:4] not in _CHUNKED:
        return None
    order, wanted, header = _CHUNKED[content[:4]]
    place = 12
    while place + 8 <= len(content):
        name, size = struct.unpack_from(f"{order}4sI", content, place)
        start, place = place + 8, place + 8 + size + size % 2
        if name == wanted and 0 < size < _UNKNOWN_FROM:
            rest = content[start + size : start + size + 256]
            runs_on = len(rest) == 256 and not _begins_with_chunk(rest)
            return SampleBytes(size - header, len(content) - start - header, runs_on)
    return None


def _begins_with_chunk(content: bytes) -> bool:
    name = content.removeprefix(b"\0")[:3]
    return name.isalnum()


def lacks_mp3_bytes(content: bytes) -> bool:
    """Whether an MP3 file is smaller than its Xing frame says. Otherwise its length is a guess."""
    start = 0
    if content.startswith(b"ID3"):
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(content[9:5:-1]))
    # Its flags say that the numbers of frames and of bytes follow.
    found = re.search(
        rb"(?:Xing|Info)\0{3}[\x03\x07\x0b\x0f].{4}(.{4})", content[start : start + 64], re.S
    )
    return bool(found and int.from_bytes(found[1]) > len(content) - start)


def ends_inside_ogg_page(content: bytes) -> bool:
    """Whether an Ogg file stops in the middle of a page. It states no length."""
    place = 0
    while content.startswith(_OGG_PAGE, place):
        header = content[place : place + _OGG_HEADER_BYTES]
        if len(header) < _OGG_HEADER_BYTES:
            return True
        place += _OGG_HEADER_BYTES
        place += header[-1] + sum(content[place : place + header[-1]])
    return place > len(content)
