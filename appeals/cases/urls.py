from django.urls import include, path

from appeals.cases import action_views, views

of_one = [
    path("", views.appeal, name="appeal"),
    path("material/", views.material, name="appeal-material"),
    path("counsel/", views.counsel, name="appeal-counsel"),
    path("more-time/", views.more_time, name="appeal-more-time"),
    path("petition/", views.petition, name="appeal-petition"),
    path("withdraw/", views.withdraw, name="appeal-withdraw"),
    path("documents/<int:document_id>/download/", views.document, name="appeal-document"),
    path("letters/<int:letter_id>/pdf/", views.letter, name="appeal-letter"),
    path("record/download/", views.whole_record, name="appeal-record"),
    path("hearing/download/", views.invitation, name="appeal-invitation"),
]

of_action = [
    path("", action_views.adverse_action, name="adverse-action"),
    path("appeal/", action_views.appeal, name="file-appeal"),
    path("more-time/", action_views.more_time, name="action-more-time"),
    path("letters/<int:letter_id>/pdf/", action_views.letter, name="action-letter"),
]

urlpatterns = [
    path("appeals/", views.appeals, name="appeals"),
    path("appeals/<int:pk>/", include(of_one)),
    path("appeals/actions/<int:pk>/", include(of_action)),
]
