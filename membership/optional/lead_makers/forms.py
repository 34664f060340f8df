from membership.optional.market_makers.forms import SymbolField
from portal.optional.forms import WholeField
from portal.pages.forms import CrdField, DateField, Form, ParagraphsField, ReadBy, ReasonForm


class ApplicationForm(Form):
    read_by = ReadBy.FIRM
    background = ParagraphsField(rows=3, label="The firm's background, and its experience in trading options")
    clearing = ParagraphsField(rows=2, label="Its clearing arrangements")
    capital = ParagraphsField(rows=2, label="The adequacy of its capital")
    compliance = ParagraphsField(rows=2, label="How it will keep the rules and meet a Lead Market Maker's obligations")


class SolicitationForm(Form):
    read_by = ReadBy.MEMBERS
    symbol = SymbolField(label="The class's symbol")
    closes_on = DateField(label="The last day to apply")
    term_months = WholeField(1, 120, label="The term, in months")
    qualifications = ParagraphsField(rows=3, label="Special qualifications sought", required=False)


class BidForm(Form):
    read_by = ReadBy.FIRM
    experience = ParagraphsField(rows=3, label="The firm's background and experience")
    capitalization = ParagraphsField(rows=3, label="The capital that it has for this class")
    reasons = ParagraphsField(rows=3, label="Other reasons to choose it", required=False)


class WithdrawalForm(Form):
    effective_on = DateField(label="The first day without the allocation")


class TransferForm(ReasonForm):
    read_by = ReadBy.FIRM
    to_crd = CrdField(label="The other Lead Market Maker's CRD number")
    field_order = ["to_crd"]
