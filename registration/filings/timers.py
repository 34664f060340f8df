from registration.filings import review
from registration.people import settling

settling.after_change(review.follow_registrations)
