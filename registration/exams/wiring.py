from registration.exams import facts
from registration.exams.models import ExamResult, Waiver
from registration.extension_points import collect_facts, fact_models, unverified_exams

fact_models.connect(lambda: {ExamResult: None, Waiver: None})
collect_facts.connect(facts.collect)
unverified_exams.connect(facts.unverified)
