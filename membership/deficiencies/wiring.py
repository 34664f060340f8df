from membership.deficiencies import foreseeing, services
from membership.extension_points import membership_restored, standing_recomputed
from registration.extension_points import filing_warnings, principals_changed

filing_warnings.connect(foreseeing.of_titles)
principals_changed.connect(services.review_principals)
standing_recomputed.connect(lambda membership: services.review_principals({membership.firm_id}), is_last=True)
membership_restored.connect(services.follow_return)
