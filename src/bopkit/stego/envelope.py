"""Keys and encryption. Nothing here tests a password more cheaply than Argon2id does."""

import unicodedata
import zlib
from dataclasses import dataclass, field

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand

from bopkit.errors import InputError, UsageError

KEY_BYTES, SALT_BYTES, TAG_BYTES = 32, 16, 16
FRAMING_BYTES = 2  # flags, and the length of the name
MAX_PAYLOAD_BYTES = 1 << 28
_DEFLATED, _TEXT, _FOLDER, PART_FLAG = 1, 2, 4, 8  # flags
_LONGEST_NAME = 255  # bytes
_RAW_DEFLATE = -15  # zlib's wbits for a stream with no header
_QUICK_DEFLATE_FROM = 1 << 22  # bytes; the best level would take seconds
_NONCE = bytes(12)  # every key seals one message, as every salt is fresh


class TooLargeError(InputError):
    """Hidden data may be whole, but would take more memory or time than it is given."""


@dataclass(frozen=True)
class Secret:
    """What is hidden. All of it is encrypted, the name too.

    Attributes
    ----------
    content : bytes
        The file or message. It is left out when a secret is printed.
    name : str
        The sender's name for it. Do not use it as a path without cleaning it.
    is_text : bool
        It was given as a message rather than a file, and is UTF-8.
    is_folder : bool
        It was a folder, and is a ZIP archive, which `unpack_folder` writes out.
    made_by : {"bopkit", "steghide", "OpenStego", "jsteg"}
        The program that hid it. It counts for nothing when secrets are compared.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.Secret(b"at noon", "plan.txt")
    Secret(name='plan.txt', is_text=False, is_folder=False)
    """

    content: bytes = field(repr=False)
    name: str = ""
    is_text: bool = False
    is_folder: bool = False
    made_by: str = field(default="bopkit", repr=False, compare=False)


class Keys:
    """Labelled subkeys of one master key."""

    def __init__(self, master: bytes) -> None:
        self._master = master

    @classmethod
    def derive(cls, password: str, salt: bytes) -> "Keys":
        # RFC 9106's second recommended option.
        argon2 = Argon2id(salt=salt, length=KEY_BYTES, iterations=3, lanes=4, memory_cost=64 * 1024)
        return cls(argon2.derive(password_bytes(password)))

    def __getitem__(self, label: str) -> bytes:
        return HKDFExpand(SHA256(), KEY_BYTES, f"bopkit 1 {label}".encode()).derive(self._master)

    def seal(self, plain: bytes, header: bytes, label: str = "body") -> bytes:
        return ChaCha20Poly1305(self[label]).encrypt(_NONCE, plain, header)

    def open(self, sealed: bytes, header: bytes, label: str = "body") -> bytes | None:
        try:
            return ChaCha20Poly1305(self[label]).decrypt(_NONCE, sealed, header)
        except InvalidTag:
            return None


def keystream(key: bytes, length: int) -> bytes:
    return chacha(key, bytes(length))


def chacha(key: bytes, data: bytes) -> bytes:
    """XOR with ChaCha20 at nonce zero, from block zero."""
    return Cipher(algorithms.ChaCha20(key, bytes(16)), mode=None).encryptor().update(data)


def password_bytes(password: str) -> bytes:
    """Systems spell the same accented letter in different ways, so it is normalised."""
    if not password:
        raise UsageError("the password is empty")
    if not isinstance(password, str):
        raise UsageError(f"the password must be a str, not {type(password).__name__}")
    try:
        return unicodedata.normalize("NFKC", password).encode()
    except UnicodeEncodeError as error:
        raise UsageError("the password is not valid text in this system's encoding") from error


def pack_secret(secret: Secret) -> bytes:
    if len(secret.content) > MAX_PAYLOAD_BYTES:
        raise InputError(f"the payload is past the limit of {MAX_PAYLOAD_BYTES:,} bytes")
    name = secret.name.encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore").encode()
    level = zlib.Z_BEST_COMPRESSION
    if len(secret.content) >= _QUICK_DEFLATE_FROM:
        level = zlib.Z_BEST_SPEED
    deflated = zlib.compress(secret.content, level, wbits=_RAW_DEFLATE)
    shorter = len(deflated) < len(secret.content)
    kind = _FOLDER if secret.is_folder else _TEXT if secret.is_text else 0
    flags = kind | (_DEFLATED if shorter else 0)
    return bytes([flags, len(name)]) + name + (deflated if shorter else secret.content)


def unpack_secret(plain: bytes) -> Secret:
    """`plain` is authentic, but whoever knew the password may have written anything in it."""
    if len(plain) < FRAMING_BYTES or len(plain) < FRAMING_BYTES + plain[1]:
        raise InputError("the hidden data is malformed")
    flags, end = plain[0], FRAMING_BYTES + plain[1]
    if flags & ~(_DEFLATED | _TEXT | _FOLDER):
        raise InputError("the hidden data needs a newer bopkit")
    content = inflate(plain[end:], _RAW_DEFLATE) if flags & _DEFLATED else plain[end:]
    name = plain[FRAMING_BYTES:end].decode(errors="replace")
    return Secret(content, name, is_text=bool(flags & _TEXT), is_folder=bool(flags & _FOLDER))


def foreign_secret(program: str, content: bytes, name: bytes) -> Secret:
    """Its name is no more to be trusted than one of ours, and is cut as short."""
    return Secret(content, name[:_LONGEST_NAME].decode(errors="replace"), made_by=program)


def inflate(deflated: bytes, wbits: int, limit: int | None = None) -> bytes:
    limit = limit or MAX_PAYLOAD_BYTES
    inflater = zlib.decompressobj(wbits)
    try:
        content = inflater.decompress(deflated, limit + 1)
    except zlib.error as error:
        raise InputError("the hidden data is malformed") from error
    if len(content) > limit:
        raise TooLargeError(f"the hidden data expands past the limit of {limit:,} bytes")
    if not inflater.eof:
        raise InputError("the hidden data is malformed")
    return content
