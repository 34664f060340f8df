from portal.letters.catalog import Template

RIGHT_TO_APPEAL = """You have the right to appeal, with counsel if you wish. The last day is $last_day. Name this \
action, your reasons, the relief that you seek and the material that will follow. An appeal does not stay the action.

How that day was counted: $counting"""
NOTICE_MUST_GIVE = ("action", "grounds", "last_day")

NOTICE = Template(
    "adverse_notice",
    "Notice of an adverse action",
    "Notice: $action",
    f"$action ($rule).\n\nThe grounds: $grounds\n\n$terms\n\n{RIGHT_TO_APPEAL}",
    NOTICE_MUST_GIVE,
)
UNDONE = Template(
    "action_undone",
    "An adverse action is undone",
    "Set aside: $action",
    "A final decision has set this action aside from $effective: $action.\n\n$reasons\n\n$result",
    ("action", "effective", "result"),
)
