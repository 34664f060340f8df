from portal.letters.catalog import Template

ARREARS = Template(
    "arrears",
    "Past-due notice",
    "Past-due notice: $firm",
    """These invoices of $firm are long past their payable date:

$invoices

Unless they are paid, $exchange may suspend the firm until they are ($rule).""",
    ("invoices",),
    asks_for_payment=True,
)
