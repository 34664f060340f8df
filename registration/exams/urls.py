from django.urls import path

from registration.exams import views

urlpatterns = [
    path("people/<int:pk>/exams/report/", views.report, name="report-exam"),
    path("exam-results/<int:pk>/correct/", views.correct_date, name="correct-exam-date"),
    path("people/<int:pk>/exams/waiver/", views.ask_waiver, name="ask-waiver"),
]
