import environ

env = environ.Env()


def setting(name: str, default: str = "") -> str:
    """An empty variable counts as unset."""
    return env.ENVIRON.get(name) or default
