import environ

from portal.folders import StartupError

env = environ.Env()


def setting(name: str, default: str = "") -> str:
    """An empty variable counts as unset."""
    return env.ENVIRON.get(name) or default


def whole_number(name: str, default: int, least: int = 0) -> int:
    text = setting(name, str(default)).strip()
    if not (text.isdecimal() and len(text) < 7 and int(text) >= least):
        raise StartupError(f"{name} must be a whole number, {least} or more.")
    return int(text)
