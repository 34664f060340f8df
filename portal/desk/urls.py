from django.urls import include, path

from portal.desk import views

of_one = [
    path("assign/", views.assign, name="assign-case"),
    path("take/", views.take, name="take-case"),
    path("note/", views.note, name="staff-note"),
]

urlpatterns = [
    path("admin/search/", views.search, name="staff-search"),
    path("admin/charts/", views.charts, name="staff-charts"),
    path("admin/filters/save/", views.save_filter, name="save-filter"),
    path("admin/filters/<int:pk>/remove/", views.remove_filter, name="remove-filter"),
    path("views/save/", views.save_view, name="save-view"),
    path("views/<int:pk>/remove/", views.remove_view, name="remove-view"),
    path("admin/desk/<slug:subject_type>/<int:pk>/", include(of_one)),
]
