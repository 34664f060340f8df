from membership.deficiencies import services
from membership.extension_points import standing_recomputed
from registration.extension_points import principals_changed

principals_changed.connect(services.review_principals)
standing_recomputed.connect(lambda membership: services.review_principals({membership.firm_id}), is_last=True)
