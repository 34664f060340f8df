from membership.extension_points import membership_ended, resignation_day, standing_recomputing
from membership.resignation import recomputing

membership_ended.connect(recomputing.lapse)
resignation_day.connect(recomputing.effective_on)
standing_recomputing.connect(recomputing.apply)
