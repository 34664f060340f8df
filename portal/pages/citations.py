"""Links from citations to the rulebook's page."""

import re
from functools import lru_cache
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import conditional_escape, escape, format_html
from django.utils.safestring import mark_safe

from portal import clock


def linked(text: str) -> str:
    """The text as HTML, with a link on each citation of the current book. One from an earlier book stays plain."""
    pattern, links = _links(clock.book().citations)
    return mark_safe(pattern.sub(lambda found: links[found[0]], conditional_escape(text)))


@lru_cache(maxsize=8)
def _links(citations: frozenset[str]) -> tuple[re.Pattern[str], dict[str, str]]:
    link = f'<a class="cite" href="{reverse("rulebook")}?{{}}">{{}}</a>'
    links = {str(escape(each)): str(format_html(link, urlencode({"cited": each}), each)) for each in citations}
    longest_first = "|".join(map(re.escape, sorted(links, key=len, reverse=True)))
    # Rule 2.5 is not the beginning of Rule 2.5.04 or of Rule 2.5(b).
    return re.compile(rf"(?<![\w&#])({longest_first})(?![\w(]|\.\w)"), links
