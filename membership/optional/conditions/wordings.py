from portal.letters.catalog import Template

ON_CONDITIONS = Template(
    "conditional_acceptance",
    "Acceptance on conditions",
    "The acceptance of $firm is conditional",
    """$exchange has accepted $firm on these conditions ($rule):

$conditions

$last_day Report each in the portal when it is met. The exchange may act against a firm that does not meet one.""",
    ("conditions", "last_day"),
    entry="rules.conditional_acceptance",
)
