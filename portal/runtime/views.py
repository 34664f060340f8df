from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse

from portal.accounts.access import public


@public
def health(request: HttpRequest) -> JsonResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return JsonResponse({"status": "database unreachable"}, status=503)
    return JsonResponse({"status": "ok"})
