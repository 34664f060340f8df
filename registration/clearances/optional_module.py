from functools import partial
from typing import Any

from django.db.models import Q

from portal.accounts.roles import DECIDERS, FILERS, FIRM_USERS, INDIVIDUALS, OVERSEERS, Actor
from portal.optional.declaring import Action, OptionalModule
from portal.pages.forms import ReadBy, ReasonForm
from portal.staff.actions import while_open
from registration.batches import built_in, fact_rows, kinds
from registration.clearances import forms, military, services
from registration.clearances.models import ApprovalState, Fingerprints, LongService, MilitaryDuty, OutsideApproval
from registration.people import facts, selectors
from registration.people.forms import DecisionForm
from registration.people.models import Fact, FactState

READERS = FIRM_USERS | INDIVIDUALS | OVERSEERS
REPORTED = "It is on record. A firm's report counts once the exchange has verified it."


def _record_one(by: Actor, **entry: Any) -> Fingerprints:
    return services.record_fingerprints([entry], by=by)[0]


BATCHES = kinds.register(
    kinds.Kind(
        "fingerprints",
        "Fingerprints",
        "set",
        "recorded",
        facts.REPORTERS,
        fact_rows.with_status(services.UPLOAD.columns),
        built_in.recording(services.UPLOAD),
        "One row for each person. What a firm reports counts once the exchange has verified it.",
        {
            "individual_crd": "The person's CRD number.",
            "received_on": "The date the prints were filed.",
            "reference": "Optional: the card or barcode number.",
        },
        entry="fingerprints",
    )
)


SET_ASIDE = Action(
    "set_aside",
    "Set aside as an error",
    DECIDERS,
    facts.correct,
    ReasonForm.shown_to(ReadBy.PERSON_AND_FIRMS),
    "Set aside.",
    when=while_open(Fact.set_aside),
    intro="It stays on record but stops counting, and the person's history is recalculated without it.",
    dangerous=True,
)

OptionalModule(
    Fingerprints,
    "fingerprints",
    "fingerprints",
    "A registration needs the person's fingerprints on file. For many people at once, send a file from Filings.",
    shown=["whose", "received_on", "reference", "recorded_on"],
    columns=["whose"],
    readers=READERS,
    about="person",
    rows=partial(selectors.named_facts, Fingerprints),
    starts=[
        Action("record", "Record fingerprints", facts.REPORTERS, _record_one, forms.FingerprintsForm, REPORTED),
    ],
    has_own_screens=True,
)

OptionalModule(
    LongService,
    "ce-exemptions",
    "education.exemption",
    "Long, continuous registration exempts a person from the Regulatory Element, until they are disciplined.",
    shown=["whose", "registered_since", "supervising_since", "recorded_on"],
    columns=["whose"],
    readers=READERS,
    about="person",
    rows=partial(selectors.named_facts, LongService),
    waiting=("CE exemptions to verify", Q(state=FactState.REPORTED)),
    starts=[
        Action(
            "claim",
            "Claim the exemption",
            facts.REPORTERS,
            services.claim_long_service,
            forms.LongServiceForm,
            REPORTED,
        )
    ],
    actions=[
        Action(
            "verify",
            "Verify",
            DECIDERS,
            facts.verify,
            done="Verified.",
            when=while_open(Fact.verify),
            intro="Check that the registration was unbroken, and record any discipline as a sanction.",
        ),
        Action(
            "reject",
            "Reject",
            DECIDERS,
            facts.reject,
            ReasonForm.shown_to(ReadBy.FIRM_AND_PERSON),
            "Rejected.",
            when=while_open(Fact.reject),
            dangerous=True,
        ),
        SET_ASIDE,
    ],
    desk_group="Registration",
    admin_slug="education-exemptions",
)

OptionalModule(
    OutsideApproval,
    "outside-approvals",
    "rules.other_exchange",
    "The exchange may accept another's approval of a person in place of the exams.",
    shown=["category", "exchange", "requested_on", "starts_on", "ended_on", "evidence", "reasons"],
    columns=["requested_on"],
    readers=FILERS | INDIVIDUALS | OVERSEERS,
    about="person",
    joined=["registration__association"],
    waiting=("approvals by other exchanges to decide", Q(state=ApprovalState.REQUESTED)),
    live=Q(state=ApprovalState.REQUESTED),
    starts=[
        Action(
            "offer",
            "Offer another exchange's approval",
            FILERS,
            services.offer_approval,
            forms.ApprovalForm,
            "The exchange will answer in writing.",
            for_firm=True,
        )
    ],
    actions=[
        Action(
            "accept",
            "Accept",
            DECIDERS,
            services.accept_approval,
            DecisionForm,
            "Accepted.",
            when=while_open(OutsideApproval.accept),
            intro="It stands for the exams from today. The U4 still needs approval.",
        ),
        Action(
            "refuse",
            "Refuse",
            DECIDERS,
            services.refuse_approval,
            DecisionForm,
            "Refused.",
            when=while_open(OutsideApproval.refuse),
            dangerous=True,
        ),
        Action(
            "end",
            "Record that it has ended",
            FILERS | DECIDERS,
            services.end_approval,
            forms.ApprovalEndForm,
            "Recorded.",
            when=while_open(OutsideApproval.end),
            intro="The registration lapses from that day, unless the exams have been passed.",
            dangerous=True,
        ),
    ],
    desk_group="Registration",
)

OptionalModule(
    MilitaryDuty,
    "military-duty",
    "rules.military_duty",
    "During active military duty a registration is inactive, no CE is owed, and the time to requalify does not run.",
    shown=["whose", "starts_on", "returned_on", "recorded_on"],
    columns=["whose", "returned_on"],
    readers=READERS,
    about="person",
    rows=partial(selectors.named_facts, MilitaryDuty),
    live=Q(state=FactState.VERIFIED, returned_on=None),
    starts=[
        Action(
            "give_notice",
            "Give notice of military duty",
            facts.REPORTERS,
            military.give_notice,
            forms.DutyForm,
            "Recorded.",
            "From that day until their return is recorded, the person may not trade or supervise. They are told.",
        )
    ],
    actions=[
        Action(
            "record_return",
            "Record the return",
            facts.REPORTERS,
            military.record_return,
            forms.ReturnForm,
            "Recorded.",
            "The counts for CE and for requalification go on from that day.",
            when=lambda each, by: each.state == FactState.VERIFIED and (by.is_staff or not each.returned_on),
        ),
        SET_ASIDE,
    ],
    desk_group="Registration",
)
