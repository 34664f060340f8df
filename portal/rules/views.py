from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal import clock
from portal.accounts.access import allow
from portal.accounts.roles import EVERYONE
from portal.pages.paging import search_words
from portal.refusals import Invalid
from portal.rulebook import describing
from portal.rules import calculating
from portal.rules.forms import CalculatorForm
from portal.switching import adopted, pending


@allow(EVERYONE)
def rulebook(request: HttpRequest) -> HttpResponse:
    form = CalculatorForm(request.GET if "rule" in request.GET else None)
    context: dict[str, Any] = {"form": form, "today": clock.today(), "adoptions": adopted.adoptions()[1:]}
    if form.is_valid():
        try:
            context["count"] = calculating.count(**form.cleaned_data)
        except Invalid as refusal:
            form.add_refusal(refusal)
    words = [word.casefold() for word in search_words(request)]

    def matches(line: describing.Line) -> bool:
        text = f"{line.key} {line.title} {line.value} {line.citation} {line.reading}".casefold()
        return all(word in text for word in words) and context.get("cited", line.citation) == line.citation

    everything = describing.sections(clock.book(), clock.today())
    cited = request.GET.get("cited")
    if any(line.citation == cited for lines in everything.values() for line in lines):
        context["cited"] = cited
    context["sections"] = {
        title: found for title, lines in everything.items() if (found := list(filter(matches, lines)))
    }
    context["pending"] = pending.notice()
    context["has_cautions"] = any(line.caution for lines in everything.values() for line in lines)
    return render(request, "rules/rulebook.html", context, status=400 if form.errors else 200)
