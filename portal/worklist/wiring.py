from portal.extension_points import mail_attempted, mail_sent_late, sweep_finished, sweep_starting
from portal.worklist import closing, undelivered

sweep_starting.connect(undelivered.report)
mail_attempted.connect(undelivered.report)
mail_sent_late.connect(undelivered.note_late_delivery)
sweep_finished.connect(closing.close_ended, is_last=True)
