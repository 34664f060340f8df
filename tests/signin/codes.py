"""An authenticator app, from RFC 6238."""

import base64
import hmac
import time


def code_for(key, at=None):
    calculator = int((at or time.time()) // 30).to_bytes(8)
    digest = hmac.digest(base64.b32decode(key), calculator, "sha1")
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"
