from membership.firms import requests
from portal.extension_points import request_subjects

request_subjects.connect(lambda: requests.FIRMS)
