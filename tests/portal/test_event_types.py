import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["appeal.filed", "application.waived_in", "extension.requested", "invoice.payment"])
def test_a_type_can_be_asked_for_before_it_has_occurred(world, name):
    assert world.acme.list(f"changes/?types={name}") == []
    assert world.acme.post("webhooks/", 201, url="https://hooks.example.com/", types=[name])["types"] == [name]


@pytest.mark.parametrize(("name", "advice"), [("appeal.flied", "mean appeal.filed?"), ("filing.zzzzzzzzz", "like")])
def test_a_type_that_cannot_occur_is_refused(world, name, advice):
    assert advice in world.acme.get(f"changes/?types={name}", 400)["detail"]


def actions_in_the_source():
    for layer in ("portal", "appeals", "registration", "membership"):
        for path in (ROOT / layer).rglob("*.py"):
            for call in ast.walk(ast.parse(path.read_text())):
                match call:
                    case ast.Call(func=function, args=[_, ast.Constant(value=str(action)), _, *_]):
                        if ast.unparse(function) in ("trail.record", "trail.event", "amend", "note"):
                            yield action


def test_every_action_that_the_code_records_is_declared():
    from portal.feed import event_types

    recorded = set(actions_in_the_source())
    assert "waived_in" in recorded
    undeclared = recorded - {name.partition(".")[2] for name in event_types.known()}
    assert not undeclared, "Add these to the `audit_actions` of their models"
