"""The headings that people give each field. Every reader of a table knows them all."""

import re
import unicodedata

from portal import typed

# By field: its name on pages, then its usual headings, and after each | some looser ones.
# Of two columns that could be the same field, the one whose heading is in an earlier group is the field.
_HEADINGS = {
    "form": "Form, form type |",
    "type": "Type of filing, filing type | U4 type, U5 type",
    "firm_crd": "Firm CRD number, firm CRD no, organization CRD, org CRD"
    "| BD CRD, broker-dealer CRD, member CRD, member firm CRD, employer CRD, company CRD, firm CRD ID",
    "individual_crd": "CRD number, CRD, CRD no, individual CRD number, person CRD"
    "| rep CRD, representative CRD, employee CRD, trader CRD, advisor CRD, indvl CRD, ind CRD, CRD ID, FINRA CRD",
    "first_name": "First name, first, given name, forename"
    "| legal first name, employee first name, rep first name, individual first name, fname, given",
    "middle_name": "Middle name, middle | legal middle name, mname | middle initial, MI",
    "last_name": "Last name, last, surname, family name"
    "| legal last name, employee last name, rep last name, individual last name, lname",
    "suffix": "Suffix | name suffix",
    "other_names": "Other names | other names used",
    "date_of_birth": "Date of birth, DOB, birth date, born | birthday, employee DOB",
    "ssn": "Social Security number, social security no | social security, SS no",
    "email": "Email address | work email, work email address, business email, business email address, company email, "
    "corporate email, office email, employee email, primary email | personal email, personal email address, home email",
    "addresses": "Address history |",
    "employment": "Employment history |",
    "other_business": "Outside business activities | OBA, outside business",
    "employed_on": "Hire date, employed from, employment date, date of hire, start date"
    "| hired, DOH, employment start date, date joined",
    "titles": "Titles, title |",
    "categories": "Categories, category, registration category, registrations"
    "| registration, registration categories, registration type, reg category, reg type, position code",
    "category": "Category | registration category, registration",
    "duties_changed_on": "Date that duties changed, duties changed on | elevation date",
    "exams": "Exams, exams passed, exam | passed exams, exam history",
    "exam": "Exam, series, exam code | exam name, exam series, exam type, examination",
    "passed": "Result, outcome, pass"
    "| pass/fail, P/F, pass or fail, grade, exam result, exam grade | exam status, status",
    "taken_on": "Exam date, date taken | test date, result date, exam taken",
    "completed_on": "Completion date, completed, date completed"
    "| CE completed, CE completion date, CE date, CE completed on, date satisfied",
    "year": "Year | CE year, requirement year, training year",
    "received_on": "Date received, received, fingerprinted on | fingerprint date, date fingerprinted",
    "base_date": "CE base date, first registered (base date) | first registered",
    "ce_completed_on": "Last CE completion, CE completed, continuing education last completed"
    "| CE completion date, last CE date, last CE completed, CE date",
    "last_registered_on": "End of prior registration, last registered elsewhere"
    "| last registered, prior registration end date",
    "last_principal_on": "End of prior Principal registration, last registered as Principal elsewhere |",
    "registered_on": "Registration date, date registered, registered, registered since, active since"
    "| registration effective date, registration start date, registration approval date | effective date",
    "status": "Status, status on the approval date | registration status, reg status",
    "terminated_on": "Termination date, date terminated, terminated"
    "| term date, registration end date, U5 date | separation date, end date, termed | last day, last day worked",
    "left_on": "Date left the firm, date left, leaving date"
    "| employment end date, separation date, last day, last day worked",
    "reason": "Reason, termination reason | reason for termination, term reason, reason for leaving, separation reason",
    "explanation": "Explanation | termination explanation, termination comment",
    "disclosures": "Disclosures | disclosure questions",
    "disclosure_details": "Disclosure details |",
    "learned_on": "Date the firm learned the facts, the firm learned the facts on | date learned",
    "signed_on": "Signature date, date signed, signed by the person on"
    "| U4 signed, U4 signature date, U5 signed, form signed, rep signature date",
    "acknowledged_on": "Acknowledgment date, acknowledged by the person on | date acknowledged",
    "efforts": "Efforts to reach the person |",
    "clear": "Fields to clear |",
    "reference": "Reference, ref, employee id, the firm's reference"
    "| employee number, emp id, emp no | staff id | payroll id",
    "firm_name": "Firm name, firm, legal name| organization name, firm legal name, company name, member name, BD name",
    "crd": "CRD number |",
    "sec_number": "SEC number, SEC no, SEC file number, SEC"
    "| file number, reporting file number, SEC registration number",
    "member_since": "Admission date, admitted, admitted on, approval date"
    "| membership date, date approved | effective date",
    "ended_on": "Date membership ended, membership end date, end date, date ended"
    "| termination date, date terminated | resignation date, withdrawal date",
    "ended_as": "How membership ended, how ended, end reason | termination reason, termination type, reason",
    "address": "Address, address for notices | address 1, address line 1, street, street address, street 1"
    "| business address, main address, mailing address, firm address",
    "address_line_2": "Address line 2, address 2, street 2 | suite",
    "postal_code": "ZIP code, ZIP, postcode | ZIP/postal code",
    "contact_name": "Main contact, contact, main contact name | primary contact, contact person",
    "contact_email": "Main contact's email, main contact email, contact email address | email, email address",
    "contact_phone": "Phone, phone number, telephone, telephone number, main contact phone | business phone",
    "billing_name": "Billing contact, billing contact name |",
    "billing_email": "Billing email, billing contact email, billing email address |",
    "mpids": "MPIDs, MPID, market participant ID, market participant identifier |",
    "examining_authority": "Examining authority, designated examining authority, DEA |",
    "memberships": "Other memberships | other SROs, SRO memberships",
    "activity": "Type of activity, activity type | activities, business type, type of business",
    "membership_class": "Class of membership, class | membership type, member type",
    "admin_email": "Administrator's email, administrator email, admin email address | administrator",
    "final_on": "Date final, final date | sanction date, effective date, start date",
    "ends_on": "Last day of suspension, suspension end date | end date, last day, through",
    "relief_on": "SEC relief date |",
    "relief_order": "SEC order |",
    "reported_on": "Date disclosed, disclosure date | filing date, date filed",
    "occurred_on": "Event date |",
    "party": "Other party | regulator, initiated by",
    "case_number": "Case number, docket number | docket",
    "resolved_on": "Date resolved, resolution date |",
    "outcome": "Outcome, resolution, disposition |",
}
_SAME_WORDS = {"no": "number", "num": "number", "nbr": "number", "on": "date", "dt": "date", "of": "", "the": ""}
_WORD = re.compile(r"[^\W_]+")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_DATE_HINT = re.compile(r"\b(m{1,2}\W?d{1,2}|d{1,2}\W?m{1,2})\W?y{2,4}\b", re.IGNORECASE)
# Not every remark is a hint: "Email (supervisor)" is someone else's.
_FORMAT_HINT = re.compile(
    r"[\W\dxmdy]*|.*(yy|\b(required|optional|mandatory|if any|if known|if applicable|format|digits?|numeric"
    r"|numbers? only|text|iso|utc|separated|hyphens|dashes|example|e\.?g"
    r"|y/n|yes/no|pass/fail|p/f|u4/u5)\b).*|date|number",
    re.IGNORECASE | re.DOTALL,
)


def label(field: str) -> str:
    return (
        _HEADINGS[field].replace("|", ",").partition(",")[0].strip()
        if field in _HEADINGS
        else field.replace("_", " ").capitalize()
    )


def headings(field: str) -> list[list[str]]:
    """In groups, from the usual to the loosest."""
    return [_listed(group) for group in f"{field}, {_HEADINGS.get(field, '')}".split("|")]


def without_hints(title: str) -> str:
    return _DATE_HINT.sub("", _BRACKETED.sub(lambda match: "" if _FORMAT_HINT.fullmatch(match[1]) else match[0], title))


def hinted_order(title: str) -> str:
    match = _DATE_HINT.search(title[:200])
    return "" if not match else "day_first" if match[1][0] in "dD" else "month_first"


def words(title: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", title))
    return _WORD.findall(spaced.casefold())


def loose_key(title: str) -> str:
    """The same for "CRD (firm)" and "Firm CRD #", but not for "Employee" and "Employee #"."""
    found = {_SAME_WORDS.get(word, word) for word in words(title.replace("#", " number "))}
    return " ".join(sorted(found - {"", "number" if found & {"crd", "sec", "ssn"} else ""}))


def _listed(text: str) -> list[str]:
    return [name for name in map(str.strip, text.split(",")) if typed.squeezed(name)]
