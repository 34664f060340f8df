"""What every step of a draft does: turn its fields into a filing's, and show the filing's checks beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from portal.pages.forms import ReadBy
from portal.pages.steps import StepForm, Typed
from registration.filings import checks


@dataclass(frozen=True)
class Setting:
    """What a step needs to know of the filing around it."""

    form: str
    type: str
    # The fields that this draft does not ask for, or has already been given.
    known: Mapping[str, Any] = field(default_factory=dict)
    # The categories in which the person is registered at the firm now.
    held: tuple[str, ...] = ()
    saved_ssn: str = ""
    # The name of the signed copy that has been uploaded.
    saved_copy: str = ""
    # By id, the names of the documents attached to this step.
    attached: Mapping[int, str] = field(default_factory=dict)

    @property
    def is_amendment(self) -> bool:
        return self.type == "amendment"


class FilingStep(StepForm):
    # Filing fields that this step answers for although it has no field of that name.
    answers_for: tuple[str, ...] = ()
    read_by = ReadBy.FIRM_AND_PERSON

    def __init__(self, *args: Any, setting: Setting, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.setting = setting

    @classmethod
    def typed_from(cls, values: Mapping[str, Any]) -> Typed:
        """The step as it would have been typed to give this form, for an amendment to start from."""
        return {name: values[name] for name in cls.base_fields if values.get(name) and name != "ssn"}

    def values(self) -> dict[str, Any]:
        given = {name: value for name, value in self.cleaned_data.items() if value and name in checks.READERS}
        return {name: value.isoformat() if isinstance(value, date) else value for name, value in given.items()}

    def place_of(self, name: str | None) -> str | None:
        """The field beside which a problem belongs: empty for the step as a whole, None if not on this step."""
        name = self.field_for.get(name or "", name)
        return name if name in self.fields else "" if name in self.answers_for else None

    def reading(self) -> checks.Reading:
        return checks.read(
            {"form": self.setting.form, "type": self.setting.type, **self.setting.known, **self.values()}
        )

    def _post_clean(self) -> None:
        flagged = set(self.errors)
        for problem in self.reading().problems:
            place = self.place_of(problem.field)
            # Whether these are needed depends on later steps and on the person, so the review page asks.
            awaited = problem.code == "required" and problem.field in ("signed_on", "individual_crd")
            if place is not None and not awaited and (place not in flagged if place else not flagged):
                self.add_error(place or None, str(problem))
