from functools import partial

from django import forms
from django.db.models import Q

from membership.optional.officers import selectors, services
from membership.optional.officers.models import Officer, Position, PrincipalWaiver, WaiverState
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import ReasonsForm
from portal.pages.forms import CrdField, DateField, Form, LineField, ParagraphsField, ReadBy, sometimes
from portal.staff.actions import while_open


class OfficerForm(Form):
    read_by = ReadBy.FIRM
    name = LineField(label="Full name")
    position = forms.ChoiceField(choices=Position.choices, widget=forms.RadioSelect)
    description = LineField(label="Title, or share held", required=False)
    individual_crd = sometimes(CrdField(label="For a person: their CRD number", required=False))
    is_company = forms.BooleanField(label="This is a company, not a person", required=False)
    is_in_us = forms.BooleanField(label="Based in the United States", required=False)
    address = sometimes(
        ParagraphsField(rows=3, label="For a Responsible Person: their address for notices", required=False)
    )
    began_on = DateField(label="In this position since")


class RemovalForm(Form):
    ended_on = DateField(label="The date they left the position")


class WaiverForm(Form):
    read_by = ReadBy.FIRM
    cause = ParagraphsField(
        rows=4, label="Why one Principal is enough", help_text="If the firm is a sole proprietor, say so."
    )


OptionalModule(
    Officer,
    "officers",
    "rules.officers",
    (
        "Keep this list current: the Responsible Person, executive officers, directors, "
        "general partners and principal shareholders."
    ),
    shown=[
        "name",
        "position",
        "description",
        "individual_crd",
        "form_u4",
        "is_in_us",
        "address",
        "began_on",
        "ended_on",
    ],
    columns=["form_u4", "began_on"],
    is_for_applicants=True,
    rows=lambda actor: selectors.with_u4s(Officer.objects.all()),
    starts=[
        Action(
            "add",
            "Add to the list",
            FILERS | DECIDERS,
            services.add,
            OfficerForm,
            "Listed.",
            for_firm=True,
            intro=(
                "Each person needs a Form U4 at the firm. "
                "Someone who neither trades nor supervises is filed as an officer, director or owner."
            ),
        )
    ],
    actions=[
        Action(
            "remove",
            "End this position",
            FILERS | DECIDERS,
            services.remove,
            RemovalForm,
            "The list is changed.",
            when=while_open(Officer.remove),
            dangerous=True,
        )
    ],
    desk_group="Membership",
)

OptionalModule(
    PrincipalWaiver,
    "principal-waivers",
    "least_principals",
    "A firm that cannot have the usual number of Principals asks for a waiver. A sole proprietor needs none.",
    shown=["cause", "requested_on", "reasons", "decided_on"],
    columns=["requested_on"],
    is_for_applicants=True,
    readers=FILERS | OVERSEERS,
    waiting=("waivers of a Principal to decide", Q(state=WaiverState.REQUESTED)),
    live=Q(state=WaiverState.REQUESTED),
    starts=[
        Action(
            "request",
            "Request a waiver",
            FIRM_ADMINS,
            services.request_waiver,
            WaiverForm,
            "The exchange will answer in writing.",
            for_firm=True,
        )
    ],
    actions=[
        Action(
            way.__name__,
            way.__name__.capitalize(),
            DECIDERS,
            partial(services.decide_waiver, way),
            ReasonsForm,
            "The firm has been told.",
            when=while_open(way),
            dangerous=way is not PrincipalWaiver.grant,
        )
        for way in (PrincipalWaiver.grant, PrincipalWaiver.refuse, PrincipalWaiver.revoke)
    ],
    desk_group="Membership",
)
