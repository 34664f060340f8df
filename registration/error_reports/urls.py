from django.urls import path

from registration.error_reports import views

urlpatterns = [
    path("people/<int:pk>/report-error/", views.report, name="report-error"),
    path("error-reports/<int:pk>/", views.detail, name="error-report"),
    path("error-reports/<int:pk>/answer/", views.answer, name="answer-error-report"),
]
