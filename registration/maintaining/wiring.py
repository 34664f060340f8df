from registration.extension_points import collect_facts, fact_models
from registration.maintaining.models import Election

fact_models.connect(lambda: {Election: "rules.maintaining"})
collect_facts.connect(lambda record: {"elections": [each.elected_on for each in record.verified(Election)]})
