"""One adverse action and its appeal, driven through the API."""

from tests.world import ACME, day_after

VOTE = {"in_favor": ["Ann", "Bob"], "against": ["Cy"], "seats": 3}


class Case:
    def __init__(self, world, appellant=None):
        self.world, self.appellant = world, appellant or world.acme
        self.cro, self.committee, self.board = (world.user(role) for role in ("cro", "committee", "board"))
        self.action_id = world.last_action()["id"]
        self.action_api = f"adverse-actions/{self.action_id}/"

    @classmethod
    def of_a_suspension(cls, world):
        world.user("cro").post(f"firms/{ACME}/suspend/", grounds="Too little capital.")
        return cls(world)

    @property
    def action(self):
        return self.cro.get(self.action_api)

    @property
    def appeal(self):
        return self.cro.get(self.api)

    def file(self, by=None, **more):
        filed = (by or self.appellant).post(
            "appeals/", 201, adverse_action=self.action_id, reasons="It is wrong.", relief="Reversal.", **more
        )
        self.api, self.page, self.screen = (f"{prefix}appeals/{filed['id']}/" for prefix in ("", "/", "/admin/"))
        return self

    def do(self, by, name, status=200, **body):
        return by.post(f"{self.api}{name}/", status, **body)

    def hear(self):
        """The hearing is the next morning, and the clock moves past it."""
        day = day_after(self.world.today)
        self.do(self.committee, "schedule-hearing", at=f"{day}T10:00:00")
        self.world.go(day)
        return self

    def decide(self, outcome, **more):
        self.hear().do(self.committee, "decide", outcome=outcome, reasons="Our reasons.", **more)
        return self

    def wait_until_final(self, sweep=True):
        self.world.go(self.appeal["final_on"], "00:00", sweep)
        return self

    def win(self):
        return self.file().decide("reverse").wait_until_final()
