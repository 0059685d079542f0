"""From the bytes of a MusicXML file, plain or compressed, to a partwise element tree."""

import io
import re
import zipfile
import zlib
from xml.etree.ElementTree import Element, ParseError, SubElement

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from rendering.base import limits
from rendering.base.files import marked_encoding
from rendering.errors import RenderingError

ZIP_SIGNATURE = b"PK\x03\x04"


def partwise_root(content: bytes) -> Element:
    root = _parse(_unzip(content) if content.startswith(ZIP_SIGNATURE) else content)
    if root.tag == "score-timewise":
        return _to_partwise(root)
    if root.tag != "score-partwise":
        raise RenderingError(
            f"this is XML, but its root is <{root.tag}> and not a MusicXML score. "
            "Export the score as MusicXML."
        )
    return root


def _parse(content: bytes) -> Element:
    # Counted before parsing, which for this many notes would take a long time.
    limits.check_note_count(content.count(b"<pitch>"))
    try:
        root: Element = fromstring(_decode(content))
    except DefusedXmlException:
        raise RenderingError(
            "the XML declares entities, which are refused because they can expand without "
            "bound. Export the score again from a notation program."
        ) from None
    except ParseError as error:
        raise RenderingError(
            f"the XML is damaged or cut short ({error}). Export the score again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _decode(content: bytes) -> str:
    """Decoded here because the XML parser knows no multi-byte encoding beyond Unicode."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", content)
    encoding = declared[1].decode() if declared else "utf-8"
    # Readable as ASCII, so a declaration of UTF-16 is left over from before a conversion.
    if re.match(r"utf-?(16|32)", encoding.lower()):
        encoding = "utf-8"
    try:
        # Notes are ASCII: a wrongly encoded title need not stop the reading.
        text = content.decode(marked_encoding(content) or encoding, errors="replace")
    except (LookupError, UnicodeError):
        raise RenderingError(
            f"the XML declares the unknown encoding '{encoding}'. Save it as UTF-8."
        ) from None
    return text.lstrip()


def _unzip(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _member(archive, _score_name(archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise RenderingError(
            f"the compressed file is damaged or cut short ({error}). Export the score again."
        ) from None


def _score_name(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if "META-INF/container.xml" in names:
        for entry in _parse(_member(archive, "META-INF/container.xml")).iter("rootfile"):
            if (name := entry.get("full-path", "")) in names:
                return name
    for name in names:
        if name.lower().endswith((".musicxml", ".xml")) and not name.startswith(("META", "__")):
            return name
    raise RenderingError("this zip file holds no MusicXML score. Export the score as MusicXML.")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > limits.UNPACKED_FILE_BYTES:
        raise RenderingError(
            f"'{name}' unpacks to more than the limit of "
            f"{limits.UNPACKED_FILE_BYTES // limits.MEGABYTE} MB. Split the score."
        )
    with archive.open(name) as member:
        return member.read(limits.UNPACKED_FILE_BYTES)


def _to_partwise(timewise: Element) -> Element:
    root = Element("score-partwise")
    root.extend(child for child in timewise if child.tag != "measure")
    parts: dict[str, Element] = {}
    for measure in timewise.iterfind("measure"):
        for part in measure.iterfind("part"):
            name = part.get("id", "")
            if name not in parts:
                parts[name] = SubElement(root, "part", id=name)
            SubElement(parts[name], "measure", measure.attrib).extend(part)
    return root
