from django.urls import path

from membership.statements import views

urlpatterns = [
    path("membership/statements/<int:pk>/", views.statement, name="statement"),
    path("membership/statements/<int:pk>/export/", views.traders, name="statement-traders"),
    path("membership/insolvency/", views.report_inability, name="report-inability"),
]
