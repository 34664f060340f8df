"""What a record holds. A test fails until each model is in `TABLES` or `LEFT_OUT`."""

from django.db.models import Q

from appeals.extension_points import action_kinds
from membership.crd.answers import FIRM, INDIVIDUAL
from membership.reports.selecting import ALWAYS, Subject, Table
from portal.audit import trail
from registration.drafts.models import Draft
from registration.filings.models import UNDECIDED


def _in_force() -> Q:
    return Q(ends_on=None, kind__in=[key for key, kind in action_kinds.items() if kind.is_summary or key == "bar"])


def _not_about_drafts() -> Q:
    drafts = Draft.objects.filter(filing__isnull=False).values("pk")
    applications = APPLICATIONS.model.objects.filter(APPLICATIONS.only).values("pk")
    return (~Q(subject_type="draft") | Q(subject_id__in=drafts)) & (
        ~Q(subject_type="application") | Q(subject_id__in=applications)
    )


def _by_crd_number(subject: Subject) -> Q:
    of_people = Q(kind=INDIVIDUAL, crd__in=subject.people.values("person__crd"))
    return of_people if subject.association else of_people | Q(kind=FIRM, crd=subject.firm.crd)


def _officers(subject: Subject) -> Q:
    return Q(firm=subject.firm) & (Q(individual_crd=subject.association.person.crd) if subject.association else Q())


def _always(subject: Subject) -> Q:
    return ALWAYS


def _filed_or_registered(subject: Subject) -> Q:
    """Someone who was hired again keeps only the latest hire date."""
    filings, registrations = (each.rows(subject).values("association") for each in (FILINGS, REGISTRATIONS))
    return Q(pk__in=filings) | Q(pk__in=registrations)


def _by_subject(subject: Subject) -> Q:
    """For a row that names no person, but a firm or none, and the record that it is about."""
    personal = [each for each in TABLES if each.root.whose is not _by_subject and not each.is_background]
    about = Q(pk=None)
    for table in (each for each in personal if hasattr(each.model, "parties")):
        about |= Q(subject_type=trail.type_of(table.model), subject_id__in=table.all_rows(subject).values("pk"))
    at_firm = Q(firm=subject.firm)
    return (at_firm & about if subject.association else at_firm) | Q(about, firm=None)


PEOPLE = Table(
    "people",
    "people.Association",
    whose=lambda subject: Q(pk__in=subject.people),
    decrypted=["ssn"],
    omitted=["ssn_index"],
    also_in_period=_filed_or_registered,
)
FILINGS = Table("filings", "filings.Filing", ongoing=Q(state__in=UNDECIDED), decrypted=["ssn"])
# The address, and the firm that gave it, may be another firm's.
ACTIONS = Table(
    "adverse-actions", "actions.AdverseAction", ongoing=_in_force, omitted=["contact_email", "contact_firm"]
)
APPEALS = Table("appeals", "cases.Appeal", ("action", ACTIONS))
# Its `answers` are the working copy.
APPLICATIONS = Table(
    "applications",
    "applications.Application",
    only=Q(submitted_at__isnull=False),
    ongoing=Q(state__in=["submitted", "held", "information_requested"]),
    omitted=["answers"],
)
SUBMISSIONS = Table("application-submissions", "applications.Submission", ("application", APPLICATIONS))
REQUESTS = Table("requests-for-information", "information_requests.InformationRequest", whose=_by_subject)
REQUEST_ITEMS = Table("requested-items", "information_requests.RequestItem", ("request", REQUESTS), omitted=["draft"])
REGISTRATIONS = Table("registrations", "people.Registration")
SIGNATURES = Table("signed-agreements", "agreements.Signature", ongoing=ALWAYS)
INVOICES = Table("invoices", "dues.Invoice")
LETTERS = Table("letters", "letters.IssuedLetter")
AUTHORITY = Table("who-may-trade", "authority.AuthoritySpan")
# These are in every record, even with no rows.
CORE = (PEOPLE, FILINGS, ACTIONS)

TABLES = (
    Table(
        "firm", "accounts.Firm", whose=lambda subject: Q(pk=subject.firm.pk), also_in_period=_always, is_background=True
    ),
    Table("membership", "standing.Membership", also_in_period=_always, is_background=True),
    Table("membership-terms", "standing.Term"),
    Table("standing", "standing.StandingSpan", is_background=True),
    APPLICATIONS,
    SUBMISSIONS,
    Table("application-findings", "applications.Finding", ("submission", SUBMISSIONS)),
    Table("waive-in-lists", "waive_in.SubmittedList", ("submission", SUBMISSIONS)),
    Table("times-to-decide", "conditions.Consideration"),
    Table("conditions-of-acceptance", "conditions.Condition"),
    SIGNATURES,
    Table("clearing-guarantees", "clearing.Guarantee", omitted=["key_digest"]),
    Table("officers-and-owners", "officers.Officer", whose=_officers),
    Table("principal-waivers", "officers.PrincipalWaiver", ongoing=Q(state__in=["requested", "granted"])),
    Table("deficiencies", "deficiencies.Deficiency"),
    Table("statements", "statements.Statement", ongoing=Q(state="requested")),
    REQUESTS,
    REQUEST_ITEMS,
    Table(
        "reply-documents",
        "information_requests.ReplyDocument",
        ("item", REQUEST_ITEMS),
        only=Q(item__request__answered_on__isnull=False),
    ),
    Table("form-bd-amendments", "late_filing.BdAmendment", ongoing=Q(state="open")),
    Table("investigations-and-examinations", "resignation.Matter"),
    Table("resignations", "resignation.Resignation"),
    Table("insolvencies", "insolvency.Insolvency"),
    Table("transfers", "transfers.Transfer"),
    Table("applications-to-continue", "continuance.Continuance"),
    Table(
        "disputed-crd-numbers", "standing.Claim", whose=lambda each: None if each.association else Q(holder=each.firm)
    ),
    Table("renewals", "renewal.Renewal"),
    Table("u4-confirmations", "renewal.U4Confirmation"),
    Table("sponsored-participants", "access.Sponsorship"),
    Table("sponsored-traders", "access.Placement"),
    Table("market-maker-registrations", "market_makers.MarketMaker"),
    Table("class-appointments", "market_makers.Appointment"),
    Table("lead-market-maker-approvals", "lead_makers.LeadMaker"),
    Table("allocation-applications", "lead_makers.Bid"),
    Table("class-allocations", "lead_makers.Allocation"),
    Table("capital-reports", "lead_makers.CapitalReport", ongoing=Q(state="open")),
    PEOPLE,
    FILINGS,
    Table("error-reports", "error_reports.ErrorReport", ongoing=Q(state="open")),
    Table("identity-corrections", "identities.IdentityCorrection"),
    Table("batches", "batches.Batch", only=Q(dry_run=False)),
    REGISTRATIONS,
    Table("registration-history", "people.RegistrationSpan"),
    AUTHORITY,
    Table("corrected-answers", "authority.CorrectedAnswer"),
    Table("exemptions", "people.Exemption"),
    Table("prior-registrations", "people.CarriedHistory", ongoing=ALWAYS),
    Table("exam-results", "exams.ExamResult", ongoing=Q(passed=True)),
    Table("exam-waivers", "exams.Waiver", ongoing=Q(state__in=["requested", "granted"])),
    Table("ce-cycles", "education.CeCycle"),
    Table("ce-completions", "education.Completion"),
    Table("ce-extensions", "education.Extension"),
    Table("ce-base-date-corrections", "education.BaseDateCorrection"),
    Table("ce-internal-dates", "education.InternalDate"),
    Table("ce-exemptions", "clearances.LongService", ongoing=ALWAYS),
    Table("firm-element-plans", "firm_element.TrainingPlan"),
    Table("firm-element-records", "firm_element.Training"),
    Table("elections-to-maintain", "maintaining.Election"),
    Table("fingerprints", "clearances.Fingerprints"),
    Table("military-duty", "clearances.MilitaryDuty", ongoing=Q(returned_on=None)),
    Table("approvals-by-other-exchanges", "clearances.OutsideApproval"),
    Table("floor-passes", "floor.FloorPass"),
    Table("sanctions", "sanctions.Sanction"),
    Table("amendments-owed", "sanctions.AmendmentDuty"),
    Table("brokercheck-records", "crd.CrdRecord", whose=_by_crd_number, ongoing=Q(is_current=True)),
    Table("discrepancies", "crd.Discrepancy"),
    ACTIONS,
    Table("stays", "actions.Stay", ("action", ACTIONS)),
    Table("access-blocks", "access.Block", ("action", ACTIONS)),
    APPEALS,
    Table("appellants", "cases.Appellant", ("appeal", APPEALS)),
    Table("appeal-papers", "cases.Paper", ("appeal", APPEALS), decrypted=["text"]),
    Table("appeal-decisions", "cases.Decision", ("action", ACTIONS)),
    INVOICES,
    Table("recurring-charges", "dues.RecurringCharge"),
    Table("payments-and-credits", "dues.Entry", ("invoice", INVOICES)),
    Table("invoice-disputes", "dues.Dispute", ("invoice", INVOICES)),
    Table("fines", "late_filing.Fine"),
    Table("late-disclosure-fees", "late_filing.LateFee"),
    LETTERS,
    Table("notices", "notices.Notice", omitted=["path", "awaits_digest"]),
    Table("deadlines", "deadlines.Deadline", omitted=["contact_email", "wake_at", "failure", "reminded_through"]),
    Table("staff-tasks", "worklist.Task", whose=_by_subject, only=_not_about_drafts, omitted=["path"]),
    Table("accounts", "accounts.User", also_in_period=_always, omitted=["password", "vouching_firms"]),
    Table("imported-administrators", "moving_in.NamedAdministrator"),
    Table("invitations", "accounts.Invitation", omitted=["key_digest"]),
    Table("audit-events", "audit.Event", only=_not_about_drafts),
)

# By the reason, which the record's index gives too.
LEFT_OUT = {
    "A firm's own notes of branch, desk and supervisor, which the exchange does not see": ["roster.Workplace"],
    "Deliberation: the notes of a panel or of staff": ["cases.Note", "desk.StaffNote"],
    "Drafts that were never filed, and working copies": [
        *("drafts.Draft", "applications.Attachment", "waive_in.Listed", "batches.Upload"),
        *("workflow.KeptForm", "workflow.KeptFile"),
    ],
    "The raw rows of uploaded files, which can hold whole SSNs. The filings made from them are included": [
        "batches.Chunk"
    ],
    "Passwords, tokens, sessions and private links, and the email that carries them": [
        *("signin.SignIn", "tokens.Token", "agenda.CalendarLink", "feed.Webhook", "feed.Delivery", "notices.Mail"),
        "workflow.Submission",
    ],
    "Users' preferences, and the state of queues and background work": [
        *("desk.Assignment", "desk.SavedFilter", "batches.SavedMapping", "notices.Inbox", "notices.DigestLine"),
        *("tokens.Allowance", "crd.Lookup", "crd.Fetcher", "authority.Rebuild", "authority.Authority"),
        *("operations.KeyInUse", "operations.Heartbeat", "operations.FailedItem", "reports.RecordExport"),
        "filings.ReceiptSeries",
    ],
    "The exchange's own settings, texts and lists, and non-members' records": [
        *("deadlines.DeclaredDay", "letters.Wording", "switching.Adoption", "agreements.Agreement", "dues.Fee"),
        *("sec_list.Edition", "sec_list.BrokerDealer", "waive_in.Window", "access.Outsider"),
        *("market_makers.OptionClass", "lead_makers.Solicitation"),
        *("exchange.Profile", "going_live.SetupChoice", "going_live.MailTest", "operations.Backup"),
        "information_requests.SavedWording",
    ],
}
# These have no table, since their content is elsewhere in the record.
HELD_ELSEWHERE = {"accounts.Person": "people", "authority.FirmSpan": "who-may-trade", "documents.Document": "documents"}
