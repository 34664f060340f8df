"""What a user should never read: British spelling, words that the industry does not use, and other date styles."""

import re
from html import unescape

MONTHS = "January|February|March|April|June|July|August|September|October|November|December"
BRITISH = r"""
    e-mails? | afterwards | afresh | whilst | amongst | fortnight\w* | cheques? | postcodes? | programmes? | catalogues?
    | (?:cance|labe|trave|mode|signa|tota)ll(?:ed|ing) | enrol(?:ment)? | fulfil | instalments? | wilful | licences?
    | (?:de|of)fences? | centres? | (?:col|behavi|fav|hon|lab|neighb)our\w* | (?:acknowledge|judge)ments?
    | (?:organi|recogni|authori|normali|summari|finali|categori|itemi|prioriti|capitali|minimi)s(?:e[sd]?|ing|ations?)
    | analys(?:e|ed|ing) | learnt | (?:un)?tick(?:s|ed)? | to\ hand(?=[.,]) | sittings? | leavers?
"""
REPLACED = r"""
    (?<!continuing\ )education | pass\ of\ \S+\ \S+\ is\ needed | other\ business | leaving\ a\ job | employed\ from
    | compliance\ chief | arrears | st(?:and|ood)\ aside | taken?\ back | moving\ in | histor(?:y|ies)\ from\ elsewhere
    | outsiders? | (?-i:With\ the\ exchange) | filings\ with\ the\ exchange
"""
OTHER_DATES = rf"""(?-i:
    \d\d?\ (?:{MONTHS}|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\ \d{{4}} | (?:{MONTHS})\ \d\d?,\ \d{{4}}
    | [A-Z][a-z]{{2,3}}\.\ \d\d?,\ \d{{4}} | \d:\d\d\ (?:[ECMP][SD]T|UTC|[ap]\.?m)
)"""
# Not as part of a name, such as for_arrears or /education/.
UNWANTED = re.compile(rf"(?<![\w/.`#=\[-])(?:{BRITISH}|{REPLACED}|{OTHER_DATES})(?![\w/`-]|\.\w)", re.I | re.X)
ISO_DATE = re.compile(r"(?<![\w=/-])\d{4}-\d\d-\d\d(?![\w-]|\.\w)")


def faults(text, pattern=UNWANTED):
    text = " ".join(text.split())
    return [text[max(0, found.start() - 30) : found.end() + 30] for found in pattern.finditer(text)]


def shown(html):
    """What a reader of this page or template sees or hears."""
    html = re.sub(r"\{[{%#].*?[}%#]\}|<(script|code|pre)\b.*?</\1>", " ", html, flags=re.S)
    spoken = re.findall(r'(?:aria-label|data-label|title|placeholder|alt)="([^"]*)"', html)
    return unescape(" | ".join([re.sub(r"<[^>]+>", " ", html), *spoken]))


def unexplained_boxes(html):
    """The names of the page's text boxes that do not say who reads them."""
    boxes = [each for each in re.findall(r"<textarea\b[^>]*>", html) if " readonly" not in each]
    explained = re.findall(r'id="id_([^"]+)_helptext">(?:(?!</div>).)*class="read-by"', html, re.S)
    return [name for each in boxes if (name := re.search(r'name="([^"]+)"', each)[1]) not in explained]
