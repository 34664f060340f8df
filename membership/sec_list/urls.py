from django.urls import path

from membership.sec_list import views

urlpatterns = [path("firms/find/", views.find_firm, name="find-firm")]
