from portal.letters.catalogue import Template

ARREARS = Template(
    "arrears",
    "Notice of arrears",
    "Notice of arrears: $firm",
    """These invoices of $firm are long past their payable date:

$invoices

Unless they are paid, $exchange may suspend the firm until they are ($rule).""",
    ("invoices",),
)
