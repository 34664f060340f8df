from portal.letters.catalog import Template

RESIGNED = Template(
    "resignation",
    "A resignation takes effect",
    "The resignation of $firm has taken effect",
    """The resignation of $firm from $exchange took effect on $effective ($rule).

Every registration at the firm ended on that day. The firm can still sign in to read its records.""",
    ("firm", "effective"),
)
