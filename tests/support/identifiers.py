"""The ways in which 32 random bytes become an identifier, and how many bits each keeps."""

import base64
import uuid

SPELLINGS = {
    "uuid": lambda data: str(uuid.UUID(bytes=data[:16], version=4)),
    "UUID": lambda data: str(uuid.UUID(bytes=data[:16], version=4)).upper(),
    "md5": lambda data: data[:16].hex(),
    "SHA1": lambda data: data[:20].hex().upper(),
    "base64": lambda data: base64.b64encode(data).decode(),
    "base64url": lambda data: base64.urlsafe_b64encode(data).decode().rstrip("="),
    "short base64url": lambda data: base64.urlsafe_b64encode(data[:16]).decode().rstrip("="),
}
BITS = dict(zip(SPELLINGS, (122, 122, 128, 160, 256, 256, 128), strict=True))
