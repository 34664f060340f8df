from appeals.actions.wordings import NOTICE_MUST_GIVE, RIGHT_TO_APPEAL
from portal.letters.catalog import Template

ADMISSION = Template(
    "admission",
    "Admission as a member",
    "$firm is admitted as a member",
    """$exchange has approved $application. $firm is a member from $effective ($rule).

$people""",
    ("firm", "effective", "people"),
)
DENIAL = Template(
    "membership_denial",
    "Denial of membership",
    "Notice: $action",
    f"$action ($rule).\n\nThe grounds: $grounds\n\n{RIGHT_TO_APPEAL}\n\nThe firm may also apply again.",
    NOTICE_MUST_GIVE,
)
