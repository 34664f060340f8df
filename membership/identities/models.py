from typing import ClassVar

from django.db import models

from portal.accounts.scoping import personal_records
from registration.people.petitions import Petition


class IdentityCorrection(Petition):
    """A request to put right a birth date or a CRD number. It has one of the two.

    Staff decide every one: granting some at once would tell a firm which of its people another firm has filed.
    """

    date_of_birth = models.DateField("the right date of birth", null=True)
    crd = models.PositiveIntegerField("the right CRD number", null=True)

    rule = "form_u4"
    objects: ClassVar[models.Manager["IdentityCorrection"]] = personal_records()
    audit_actions = ["requested"]

    def __str__(self) -> str:
        return f"Correction of the CRD number to {self.crd}" if self.crd else "Correction of the birth date"
