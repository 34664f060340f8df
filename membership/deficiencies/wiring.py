from membership.deficiencies import services
from registration.people import settling

settling.watch_principals(services.review_principals)
