"""Loaded by allauth, by name."""

from typing import Any

from allauth.mfa.webauthn.forms import AddWebAuthnForm


class AddPasskeyForm(AddWebAuthnForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["name"].help_text = "To tell it from your others, such as Work laptop."
        alone = self.fields["passwordless"]
        alone.label, alone.initial = "Let it sign me in without my password", True
        alone.help_text = "The device then asks for its PIN, your fingerprint or your face."
