from django.urls import path

from registration.people import views

urlpatterns = [
    path("my-record/<str:key>/", views.claim_record, name="claim-record"),
    path("people/<int:pk>/ssn/", views.reveal_ssn, name="reveal-ssn"),
    path("people/<int:pk>/send-link/", views.send_link, name="send-record-link"),
    path("people/exempt/", views.exempt, name="exempt"),
    path("people/exemptions/<int:pk>/end/", views.end_exemption, name="end-exemption"),
]
