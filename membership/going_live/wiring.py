from membership.going_live import views
from portal.extension_points import desk_sections

desk_sections.connect(views.on_the_desk)
