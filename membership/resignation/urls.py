from django.urls import path

from membership.resignation import views

urlpatterns = [
    path("membership/resign/", views.resign, name="resign"),
    path("membership/resignations/<int:pk>/withdraw/", views.withdraw, name="withdraw-resignation"),
]
