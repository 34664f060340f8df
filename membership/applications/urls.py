from django.urls import include, path

from membership.applications import views, waive_in_views

of_one = [
    path("", views.overview, name="application"),
    path("steps/<slug:key>/", views.step, name="application-step"),
    path("documents/", views.documents, name="application-documents"),
    path("documents/<int:document_id>/remove/", views.remove_document, name="application-remove-document"),
    path("principals/", views.principals, name="application-principals"),
    path("people/", waive_in_views.people, name="application-people"),
    path("people/add/", waive_in_views.add_person, name="application-add-person"),
    path("people/<int:crd>/remove/", waive_in_views.remove_person, name="application-remove-person"),
    path("people/export/", waive_in_views.export, name="application-people-export"),
    path("kind/", views.choose, name="application-kind"),
    path("finra/", views.report_finra, name="application-finra"),
    path("review/", views.review, name="application-review"),
    path("receipts/<int:number>/", views.receipt, name="application-receipt"),
    path("withdraw/", views.withdraw, name="application-withdraw"),
]

urlpatterns = [
    path("membership/applications/start/", views.start, name="start-application"),
    path("membership/applications/<int:pk>/", include(of_one)),
    path("membership/waive-in/template/download/", waive_in_views.template, name="waive-in-template"),
]
