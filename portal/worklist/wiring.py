from portal.extension_points import mail_attempted, mail_sent_late, sweep_starting
from portal.worklist import undelivered

sweep_starting.connect(undelivered.report)
mail_attempted.connect(undelivered.report)
mail_sent_late.connect(undelivered.note_late_delivery)
