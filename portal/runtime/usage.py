"""What `seatbook --help` and `--version` print. Neither loads the settings, so both work when those are faulty."""

import tomllib
from importlib import metadata
from pathlib import Path

COMMANDS = {
    "Running": {
        "serve": "Run everything until Ctrl-C; with --demo, an invented exchange",
        "web": "Run the web server alone, against outside servers",
        "worker": "Run a worker alone, against outside servers",
        "beat": "Run the scheduler alone, against outside servers",
        "sweep": "Apply every deadline that is due, and finish queued work",
    },
    "Accounts and access": {
        "first-administrator": "Print the link that sets up the first administrator",
        "token": "Print a new API token, and create its account if needed",
        "reset-second-factor": "Remove an account's second factor, after a lost device",
        "gateway-webhook": "Send changes of authority to a trading gateway",
    },
    "Rules": {
        "due": "Count a deadline from a date, and show how",
        "new-rulebook": "Write a starter rulebook to edit",
        "check-rulebook": "Check a rulebook file, and list what it changes",
        "switch-rulebook": "Preview or apply a switch to another rulebook",
        "state-diagrams": "Print each record's states and transitions",
    },
    "Files": {
        "check-file": "Check a file of filings, with no server or database",
        "load-broker-dealers": "Load the SEC's list of active broker-dealers",
    },
    "Backups, keys and the audit trail": {
        "backup": "Write the database and the documents to one file",
        "restore": "Load a backup, and check its audit trail",
        "verify-audit": "Check that the audit trail, or an export of it, is intact",
        "new-key": "Print a new random key",
        "rotate-keys": "Encrypt everything again under a new key",
    },
}


def overview() -> str:
    width = max(len(name) for group in COMMANDS.values() for name in group)
    lines = ["Usage: seatbook COMMAND [OPTIONS]"]
    for heading, group in COMMANDS.items():
        lines += ["", f"{heading}:", *(f"  {name:<{width}}  {line}" for name, line in group.items())]
    return "\n".join([*lines, "", _MORE])


_MORE = """seatbook help COMMAND   shows a command's options
seatbook help --all     also lists Django's commands, such as migrate and check
seatbook --version      prints Seatbook's version"""


def version() -> str:
    try:
        number = metadata.version("seatbook")
    except metadata.PackageNotFoundError:  # manage.py, in a checkout that was never installed
        number = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]["version"]
    return f"seatbook {number}"
