from functools import partial

from portal.accounts.roles import DECIDERS, INDIVIDUALS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import PersonForm
from portal.pages.forms import DateField
from registration.clearances.optional_module import SET_ASIDE
from registration.maintaining import services
from registration.maintaining.models import Election
from registration.people import selectors


class ElectionForm(PersonForm):
    elected_on = DateField(label="The day of the election")


OptionalModule(
    Election,
    "elections",
    "rules.maintaining",
    "After a termination, a person can elect to keep their exams valid for longer by yearly CE.",
    shown=["whose", "elected_on", "terminated_on", "recorded_on"],
    columns=["whose", "terminated_on"],
    readers=INDIVIDUALS | OVERSEERS,
    about="person",
    rows=partial(selectors.named_facts, Election),
    starts=[
        Action(
            "elect",
            "Elect to maintain my qualifications",
            INDIVIDUALS,
            services.elect,
            done="Elected. Your deadlines show what is owed each year.",
            intro=(
                "You must then complete CE for each category in every calendar year, "
                "this one included. One missed year ends it for that category."
            ),
        ),
        Action("record_election", "Record an election", DECIDERS, services.record_election, ElectionForm, "Recorded."),
    ],
    actions=[SET_ASIDE],
    desk_group="Registration",
)
