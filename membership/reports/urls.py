from django.urls import path

from membership.reports import export_views, views

urlpatterns = [
    path("admin/reports/", views.index, name="reports"),
    *(path(f"admin/reports/{each.slug}/", views.page_of(each), name=f"report-{each.slug}") for each in views.REPORTS),
    path("admin/firms/<int:pk>/whole-record/", export_views.of_firm, name="firm-record"),
    path("admin/people/<int:pk>/whole-record/", export_views.of_person, name="person-record"),
    path("admin/record-downloads/<int:pk>/progress/", export_views.progress, name="record-progress"),
    path("admin/record-downloads/<int:pk>/zip/", export_views.content, name="record-content"),
]
