"""Spread one payload over the images of a folder."""

import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bopkit._runtime.file_objects import File
from bopkit.api.arguments import output_format
from bopkit.api.sending.sender import Outcome, Sender, Sizes
from bopkit.errors import CapacityError, InputError, OutputError, UsageError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.folder_output import check_folder, folder_output
from bopkit.io.folders import images_in, is_folder
from bopkit.io.streams import is_standard
from bopkit.stego import parts
from bopkit.stego.envelope import FRAMING_BYTES
from bopkit.stego.parts import MOST_PARTS, PART_OVERHEAD, Room

_NEEDS_A_FOLDER = "a folder of covers needs a folder as the output"
_log = logging.getLogger("bopkit")


class Member(NamedTuple):
    """One image of a folder of covers. It keeps no pixels, so a folder takes the memory of one."""

    path: Path
    target: str
    kind: str
    samples: int
    room: Room


def measure(
    images: Sequence[Path], ways: Sequence[type[Sender]], target: str | None = None
) -> list[list[Member]]:
    """For each way, the images that can take a part.

    Those that cannot in the first way are named, with the reason.
    """
    members: dict[type[Sender], list[Member]] = {way: [] for way in ways}
    for path in images:
        try:
            document = Document(path)
        except InputError as error:
            _log.info("left out %s", error)
            continue
        with document:
            for way in ways:
                member, remark = _as_member(path, document, way, target)
                if member:
                    members[way].append(member)
                if remark and way is ways[0]:
                    _log.info("%s", remark)
    return [each[:MOST_PARTS] for each in members.values()]


def _as_member(
    path: Path, document: Document, way: type[Sender], target: str | None
) -> tuple[Member | None, str | None]:
    """The image if it can take a part, and any remark on it."""
    try:
        sender = _sender(document, way, target)
    except InputError as error:
        return None, f"left out {error}"
    most = sender.most_bytes - PART_OVERHEAD
    if most <= 0:
        return None, f"left out {path}: it has no room for a part"
    room = Room(max(sender.prudent_bytes - PART_OVERHEAD, 0), most)
    member = Member(path, sender.target, sender.kind, sender.samples, room)
    shows_anyway = sender.caution and sender.caution.makes_new_values
    return member, f"{path}: {sender.caution}" if shows_anyway else None


def totals(members: Sequence[Member]) -> Sizes:
    kinds = {member.kind for member in members}
    most = sum(member.room.most for member in members)
    prudent = sum(member.room.prudent for member in members)
    return Sizes(
        kind=kinds.pop() if len(kinds) == 1 else "mixed",
        samples=sum(member.samples for member in members),
        most_bytes=max(most - FRAMING_BYTES, 0),
        prudent_bytes=max(prudent - FRAMING_BYTES, 0),
    )


def spread(
    folder: Path,
    plain: bytes,
    output: File,
    way: type[Sender],
    password: str,
    format: str | None,
    force: bool,
) -> Outcome:
    """Write a copy of each image that takes a part, under its own name, into `output`."""
    if not isinstance(output, str | os.PathLike) or is_standard(output):
        raise UsageError(_NEEDS_A_FOLDER)
    destination = Path(output)
    images = images_in(folder, skip=destination)
    _check_destination(destination, folder)
    target = output_format("-", format, lossy=True) if format else None
    (members,) = measure(images, [way], target)
    if len(plain) > sum(member.room.most for member in members):
        raise CapacityError(
            f"{folder}: {totals(members).most_bytes:,} bytes fit in its images, and the payload "
            f"needs {len(plain) - FRAMING_BYTES:,} with its name, compressed"
        )
    all_shares = parts.share_out(len(plain), [member.room for member in members])
    used = [member for member, share in zip(members, all_shares, strict=True) if share]
    if unused := len(members) - len(used):
        _log.info("%s: %d image(s) were not needed, and are not copied", folder, unused)
    names, inputs = list(_output_names(used, folder)), [member.path for member in members]
    check_folder(destination, names, force=force, inputs=inputs)

    pieces, changed = parts.split(plain, [share for share in all_shares if share]), 0
    with folder_output(destination, force=force, inputs=inputs) as draft:
        for member, name, piece in zip(used, names, pieces, strict=True):
            with Document(member.path) as document:
                written = way(document, member.target).write(piece, password)
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(written.file)
            changed += written.changed_samples
    return Outcome(totals(members), changed, len(used))


def _sender(document: Document, way: type[Sender], target: str | None) -> Sender:
    return way(document, target or way.usual_target(document))


def _check_destination(destination: Path, folder: Path) -> None:
    if not is_folder(destination):
        if formats.is_named_as_image(destination):
            raise UsageError(f"{destination}: {_NEEDS_A_FOLDER}")
        check_folder(destination, (), force=False)
    elif destination.samefile(folder):
        raise OutputError(f"{destination}: is also an input; write to another folder")


def _output_names(members: Sequence[Member], folder: Path) -> Iterator[Path]:
    """Each cover's own name, with its new format's extension, and a number if that is taken."""
    taken = set()
    for member in members:
        name, suffixes = member.path.relative_to(folder), formats.FORMATS[member.target].suffixes
        if name.suffix.lower() not in suffixes:
            name = name.with_suffix(suffixes[0])
        stem, number = name.stem, 1
        while str(name).casefold() in taken:
            number += 1
            name = name.with_stem(f"{stem}-{number}")
        taken.add(str(name).casefold())
        yield name
