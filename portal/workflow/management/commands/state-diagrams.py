from collections import defaultdict
from typing import Any

from django.apps import apps
from django.core.management.base import BaseCommand
from django.utils.text import capfirst

from portal.workflow.models import Workflow

HEAD = """# States

Generated from the code by `seatbook state-diagrams > docs/states.md`; a test fails when it is out of date. Each arrow
is named after its transitions. Those that leave the state as it is are not drawn. Nor are those that can
lead from any state to any other, such as `restate`, which follows a fact that was recorded late or corrected."""


class Command(BaseCommand):
    help = "Print every record's states and transitions, as Markdown with Mermaid diagrams."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        titles = defaultdict(list)
        for model in sorted(apps.get_models(), key=lambda each: str(each._meta.verbose_name).lower()):
            if issubclass(model, Workflow):
                titles[_diagram(model)].append(str(model._meta.verbose_name))
        sections = [
            f"## {capfirst('; '.join(names))}\n\n```mermaid\n{diagram}\n```" for diagram, names in titles.items()
        ]
        self.stdout.write("\n\n".join([HEAD, *sections]))


def _diagram(model: Any) -> str:
    state = model._meta.get_field("state")
    arrows = defaultdict(list)
    everything, transitions = set(dict(state.flatchoices)), list(state.get_all_transitions(model))
    sources = {each.name: {other.source for other in transitions if other.name == each.name} for each in transitions}
    for each in transitions:
        # A target that is worked out when the transition runs lists what it can be.
        targets = getattr(each.target, "allowed_states", None) or [each.target]
        for target in () if sources[each.name] == set(targets) == everything else targets:
            if target not in (None, each.source):
                arrows[str(each.source), str(target)].append(each.name.replace("_", " "))
    lines = [f"{source} --> {target}: {', '.join(sorted(names))}" for (source, target), names in sorted(arrows.items())]
    return "\n  ".join(["stateDiagram-v2", "direction LR", f"[*] --> {state.get_default()}", *lines])
