"""Keys for links that are mailed or pasted, and open something without a sign-in."""

import hashlib


def digest(key: str) -> str:
    """What is stored in place of a random key. It is not keyed, so the link outlives a change of the secret key."""
    return hashlib.sha256(key.encode()).hexdigest()
