from django.urls import include, path

from membership.applications import views

of_one = [
    path("", views.overview, name="application"),
    path("steps/<slug:key>/", views.step, name="application-step"),
    path("documents/", views.documents, name="application-documents"),
    path("documents/<int:document_id>/remove/", views.remove_document, name="application-remove-document"),
    path("principals/", views.principals, name="application-principals"),
    path("kind/", views.choose, name="application-kind"),
    path("finra/", views.report_finra, name="application-finra"),
    path("review/", views.review, name="application-review"),
    path("receipts/<int:number>/", views.receipt, name="application-receipt"),
    path("withdraw/", views.withdraw, name="application-withdraw"),
]

urlpatterns = [
    path("membership/applications/start/", views.start, name="start-application"),
    path("membership/applications/<int:pk>/", include(of_one)),
]
