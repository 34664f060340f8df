from portal.letters.catalog import Template

COMMITTEE_DECISION = Template(
    "committee_decision",
    "The Appeals Committee's decision",
    "$appeal: the Committee's decision",
    """$appeal, against: $action.

$outcome. $modification

The reasons: $reasons

The appellant or the Chief Regulatory Officer may petition the Board through $petition_by, listing their exceptions. \
With no review, the decision is final on $final_on, and takes effect then.

How the time to petition was counted: $counting""",
    ("outcome", "modification", "reasons", "petition_by"),
)
BOARD_DECISION = Template(
    "board_decision",
    "The Board's decision",
    "$appeal: the Board's decision",
    """$appeal, against: $action.

$outcome. $beside_committee $modification

The reasons: $reasons

$vote

This decision is final from $date. It is open to review by the appropriate regulatory agency.""",
    ("outcome", "beside_committee", "modification", "reasons"),
)
