from portal import menu
from portal.accounts.roles import FIRM_USERS
from registration.education import cycles, facts
from registration.education.models import BaseDateCorrection, Completion, Extension
from registration.extension_points import collect_facts, fact_models, people_loaded, people_recomputed

fact_models.connect(lambda: {Completion: None, Extension: None, BaseDateCorrection: None})
people_loaded.connect(facts.read_internal_dates)
collect_facts.connect(facts.collect)
people_recomputed.connect(cycles.store)

menu.add("CE", "education", FIRM_USERS, place=22, group="People")
