"""The API's bodies for asking, which the resources of applications and filings share."""

from rest_framework import serializers

from portal.api.fields import DateField, Input, TextField
from portal.information_requests import asking


class AskInput(Input):
    message = TextField(required=False, help_text="One item. Give this, `items` or both.")
    items = serializers.ListField(child=TextField(), required=False, max_length=asking.MOST_ITEMS)
    due_on = DateField(required=False, help_text=f"By default, {asking.USUAL_DAYS} days from today.")
