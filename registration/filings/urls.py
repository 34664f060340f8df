from django.urls import path

from registration.filings import views

urlpatterns = [
    path("filings/", views.filings, name="filings"),
    path("filings/<int:pk>/", views.filing, name="filing"),
    path("filings/documents/<int:pk>/", views.document, name="filing-document"),
    path("filings/<int:pk>/pdf/", views.copy, name="filing-pdf"),
    path("filings/<int:pk>/answer/", views.answer, name="answer-filing"),
    path("filings/<int:pk>/rescind/", views.rescind, name="rescind-filing"),
]
