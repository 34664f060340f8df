from django.urls import path

from membership.agreements import views

urlpatterns = [
    path("membership/agreements/<int:pk>/", views.agreement, name="agreement"),
    path("membership/signatures/<int:pk>/pdf/", views.signed_copy, name="signature-pdf"),
]
