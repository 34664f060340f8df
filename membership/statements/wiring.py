from membership.extension_points import standing_recomputed
from membership.statements import services

standing_recomputed.connect(services.follow_standing)
