import pytest

from tests.world import ACME, PAT, World, day_after


class Exchange(World):
    """The small exchange, with shorthand for what the other rulebooks add."""

    def __enter__(self):
        super().__enter__()
        self.cro = self.user("cro")
        return self

    def fingerprint(self, on=None, crd=PAT, by=None):
        return (by or self.reviewer).post("fingerprints/", 201, individual_crd=crd, received_on=on or self.today)

    def qualified(self, categories, exams, crd=PAT, **fields):
        """Approved today, with these passes and with fingerprints."""
        passes = exams if isinstance(exams, dict) else dict.fromkeys(exams, self.today)
        filing = self.apply(categories=categories, exams=passes, crd=crd, **fields)
        self.fingerprint(crd=crd)
        return self.approve(filing)

    def trader(self, **fields):
        return self.qualified(["AT"], ["SIE", "S57"], **fields)

    def tasks(self, kind):
        return self.reviewer.list(f"tasks/?state=open&kind={kind}")

    def deficiencies(self, firm=ACME):
        return self.reviewer.get(f"firms/{firm}/")["deficiencies"]

    def told(self, user):
        return " | ".join(f"{each.subject} {each.body}" for each in self.mail(user.account.email))

    def reverse(self, by):
        """Appeal the latest adverse action, and have the Board reverse it."""
        action = self.reviewer.list("adverse-actions/")[0]
        appeal = by.post("appeals/", adverse_action=action["id"], reasons="It is wrong.", relief="Reverse it.")
        committee, board = self.user("committee"), self.user("board")
        path = f"appeals/{appeal['id']}"
        committee.post(f"{path}/schedule-hearing/", at=f"{self.later(7)}T10:00:00-05:00")
        self.go(self.later(8))
        committee.post(f"{path}/decide/", outcome="reverse", reasons="It was wrong.")
        board.post(f"{path}/call-for-review/")
        board.post(f"{path}/board-decide/", outcome="reverse", reasons="It was wrong.")

    def later(self, days):
        return day_after(self.today, days)


def _under(name, settings):
    settings.RULEBOOK = name
    with Exchange() as exchange:
        yield exchange


@pytest.fixture
def options(db, settings):
    yield from _under("options", settings)


@pytest.fixture
def us(db, settings):
    yield from _under("us-2026", settings)


@pytest.fixture
def edga(db, settings):
    yield from _under("edga-2010", settings)
