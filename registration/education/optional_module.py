from portal.accounts.roles import FILERS
from portal.optional.declaring import Action, OptionalModule
from registration.education import services
from registration.education.forms import InternalDateForm
from registration.education.models import InternalDate

OptionalModule(
    InternalDate,
    "ce-internal-dates",
    "rules.internal_date",
    "A firm may ask its people to complete the year's CE before Dec 31.",
    shown=["year", "due_on"],
    columns=["due_on"],
    starts=[
        Action(
            "set",
            "Set an internal date",
            FILERS,
            services.set_internal_date,
            InternalDateForm,
            "Set. Everyone who still owes that year is told.",
            for_firm=True,
            intro=(
                "It replaces any date set for that year. People are reminded of it, "
                "but missing it changes no registration."
            ),
        )
    ],
    desk_group="Registration",
    admin_slug="internal-dates-for-education",
)
