"""The properties in a packet of XMP."""

from xml.parsers import expat

_CONTAINERS = ("Alt", "Bag", "Seq", "li", "Description", "RDF", "xmpmeta")
_XML_OWN = ("about", "lang", "parseType")
_MOST_MARKUP = 400_000  # tags and attributes
_LONGEST_NAME = 79  # as each item of a list repeats it


def properties_of(packet: bytes) -> list[tuple[str, str]] | None:
    """Each name and text. None unless it is plain XML of a modest size, with no entities."""
    packet = packet.strip(b"\0 \t\r\n")
    is_wide = b"\0" in packet  # and so could hide a definition from the test for one
    if is_wide or b"<!" in packet or packet.count(b"<") + packet.count(b"=") > _MOST_MARKUP:
        return None
    found: list[tuple[str, list[str]]] = []
    opened: list[tuple[str, list[str]]] = [("", [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        for key, value in attributes.items():
            if key.partition(":")[0] != "xmlns":
                found.append((_local(key), [value]))
        opened.append((opened[-1][0] if _local(tag) in _CONTAINERS else _local(tag), []))
        found.append(opened[-1])

    # It is given no separator for namespaces, or it would copy a long one into every name.
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: opened.pop()
    parser.CharacterDataHandler = lambda text: opened[-1][1].append(text)
    try:
        parser.Parse(packet, True)
    except (expat.ExpatError, ValueError, LookupError):
        return None
    return [(name, "".join(texts)) for name, texts in found if texts and name not in _XML_OWN]


def _local(name: str) -> str:
    return name.rpartition(":")[2][:_LONGEST_NAME]
