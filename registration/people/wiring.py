from portal.accounts.models import Person
from portal.deadlines.sweep import on_deadline
from registration.people import settling

on_deadline(Person)(settling.catch_up)
