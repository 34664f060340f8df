from membership.dues import fees, settling
from membership.dues.models import Invoice
from portal.deadlines.sweep import on_deadline
from registration.filings import hooks

on_deadline(Invoice, prompt=True)(settling.catch_up)
hooks.billers.append(fees.charge_filings)
