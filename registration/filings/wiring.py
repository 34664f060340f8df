from registration.filings import review
from registration.people import restoring, settling

settling.after_change(review.follow_registrations)
restoring.followers.append(review.follow_registrations)
