from django.urls import path

from registration.drafts import person_views, starting, views

urlpatterns = [
    path("filings/new/", views.new, name="new-filing"),
    path("filings/new/<slug:kind>/", views.start, name="start-draft"),
    path("people/<int:pk>/amend/", starting.amend, name="amend-u4"),
    path("people/new-principal/", starting.new_principal, name="new-principal"),
    path("filings/drafts/<int:pk>/", views.overview, name="draft"),
    path("filings/drafts/<int:pk>/steps/<slug:key>/", views.step, name="draft-step"),
    path("filings/drafts/<int:pk>/review/", views.review, name="draft-review"),
    path("filings/drafts/<int:pk>/send/", views.send, name="draft-send"),
    path("filings/drafts/<int:pk>/invite/", views.invite, name="draft-invite"),
    path("filings/drafts/<int:pk>/cancel-invitation/", views.cancel_invitation, name="draft-cancel-invitation"),
    path("filings/drafts/<int:pk>/pdf/", views.copy, name="draft-pdf"),
    path("filings/drafts/<int:pk>/discard/", views.discard, name="draft-discard"),
    path("review/<str:key>/", person_views.review, name="review-draft"),
    path("review/<str:key>/pdf/", person_views.copy, name="review-draft-pdf"),
    path("review/<str:key>/object/", person_views.object_to, name="object-to-draft"),
    path("review/<str:key>/documents/<int:pk>/", person_views.document, name="review-draft-document"),
    path("my-u4/<str:key>/", person_views.own_steps, name="own-part"),
    path("my-u4/<str:key>/steps/<slug:name>/", person_views.own_step, name="own-part-step"),
]
