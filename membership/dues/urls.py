from django.urls import path

from membership.dues import billing_views, views

urlpatterns = [
    path("admin/billing/", billing_views.bill_members, name="bill-members"),
    path("dues/", views.invoices, name="invoices"),
    path("dues/<int:pk>/", views.invoice, name="invoice"),
    path("dues/<int:pk>/pdf/", views.as_pdf, name="invoice-pdf"),
    path("dues/<int:pk>/dispute/", views.dispute, name="dispute-invoice"),
]
