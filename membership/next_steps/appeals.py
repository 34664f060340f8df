"""Adverse actions and their appeals."""

from collections.abc import Iterator
from dataclasses import replace

from appeals.actions.models import AdverseAction
from appeals.actions.models import State as ActionState
from appeals.cases import casefile, extensions, parties
from appeals.cases.models import LIVE, Appeal, State
from membership.next_steps.declaring import actions
from portal import clock, next_steps
from portal.accounts.roles import FIRM_ADMINS, INDIVIDUALS, Actor
from portal.deadlines.models import Deadline
from portal.next_steps import BOARD, COMMITTEE, CRO, FIRM_ADMIN, INDIVIDUAL, Button, Party, Step, button, steps_for
from portal.pages.tags import staff_url

APPELLANT = Party("The appellant", parties.SPEAKING_FOR)
EITHER_SIDE = Party("Either side", APPELLANT.roles | CRO.roles)
FIRM_OR_INDIVIDUAL = Party("A firm administrator or the individual", FIRM_ADMINS | INDIVIDUALS)


@steps_for(AdverseAction)
def of_action(action: AdverseAction, reader: Actor) -> Iterator[Step]:
    is_lifted = action.state == ActionState.LIFTED and action.appeal_by >= clock.today()
    if action.state not in (ActionState.IN_FORCE, ActionState.STAYED) and not is_lifted:
        return
    if appeal := Appeal.objects.filter(action=action, state__in=LIVE).first():
        page = Button("Open the appeal", staff_url(appeal) if reader.is_staff else appeal.path)
        yield from (replace(each, buttons=[page]) for each in next_steps.of(appeal, reader))
    elif Appeal._base_manager.filter(action=action, state__in=LIVE).exists():
        yield Step(Party("The parties to the appeal"), "An appeal is open. Only its own parties see how it stands.")
    else:
        text = "Appeal, or the action becomes final. An appeal does not stay it."
        text = "It has been lifted, and can still be appealed." if is_lifted else text
        by_party = {(True, True): FIRM_OR_INDIVIDUAL, (True, False): FIRM_ADMIN, (False, True): INDIVIDUAL}
        if party := by_party.get((bool(action.firm_id), bool(action.person_id))):
            yield Step(party, text, [button("Appeal", "file-appeal", action.pk)], action.appeal_by)
        else:
            yield Step(Party("The non-member"), text, actions(action, reader, "on_paper"), action.appeal_by)


@steps_for(Appeal)
def of_appeal(appeal: Appeal, reader: Actor) -> Iterator[Step]:
    if appeal.state not in LIVE:
        return
    text = casefile.next_step(appeal)
    is_in = any(each.takes_part and each.is_for(reader) for each in appeal.appellants.all())

    def own(label: str, route: str) -> list[Button]:
        return [button(label, route, appeal.pk)] if is_in else []

    if is_asked := extensions.is_asked(appeal):
        asked = text if appeal.state == State.LATE else "Grant or refuse the request for more time."
        yield Step(CRO, asked, actions(appeal, reader, "extend refuse_time"))
    match appeal.state:
        case State.LATE if not is_asked:
            yield Step(APPELLANT, f"More time was refused. {text}", own("Request more time", "appeal-more-time"))
        case State.FILED:
            yield Step(COMMITTEE, text, actions(appeal, reader, "schedule"))
        case State.HEARING_SET if appeal.hearing_at and appeal.materials_due_at:
            if appeal.materials_due_at > clock.now():
                buttons = own("Send material", "appeal-material") + actions(appeal, reader, "material")
                yield Step(EITHER_SIDE, text, buttons, clock.local(appeal.materials_due_at).date())
            elif appeal.hearing_at > clock.now():
                hold = f"Hold the hearing on {appeal.hearing_text}."
                yield Step(COMMITTEE, hold, actions(appeal, reader, "minutes"), clock.local(appeal.hearing_at).date())
            else:
                yield Step(COMMITTEE, text, actions(appeal, reader, "decide"))
        case State.DECIDED:
            running = Deadline._base_manager.filter(
                Deadline.in_state("open"), owner_type="adverseaction", owner_id=appeal.action_id
            )
            dates = dict(running.values_list("rule", "due_on"))
            if "board_petition" in dates:
                buttons = own("Petition the Board", "appeal-petition") + actions(appeal, reader, "petition")
                yield Step(EITHER_SIDE, text, buttons, dates["board_petition"])
            else:
                call = "It may call the decision for review. Otherwise the decision is final the day after."
                yield Step(BOARD, call, actions(appeal, reader, "call_for_review"), dates.get("board_own_motion"))
        case State.UNDER_REVIEW:
            yield Step(BOARD, text, actions(appeal, reader, "board_decide"))
