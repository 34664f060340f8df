from appeals.extension_points import action_recomputed
from membership.authority import announcing, corrections, storing, upgrading
from membership.authority.models import Authority, FirmSpan, Rebuild
from membership.extension_points import standing_recomputed, waive_in_changed
from portal import clock
from portal.extension_points import finish_upgrade, is_feed_behind, sweep_finished, switch_obstacles
from portal.operations.gauges import gauge
from registration.extension_points import people_recomputed

people_recomputed.connect(storing.store_people)
standing_recomputed.connect(storing.store_firm)
waive_in_changed.connect(storing.store_pending_waive_ins)
action_recomputed.connect(storing.follow_action)
sweep_finished.connect(announcing.announce_due)
sweep_finished.connect(corrections.report)
is_feed_behind.connect(announcing.is_behind)
finish_upgrade.connect(upgrading.rebuild)
switch_obstacles.connect(
    lambda book: ["The upgrade is not finished. Run `seatbook sweep` first."] if Rebuild.objects.exists() else []
)


@gauge("Changes of authority that the feed has yet to be told")
def authority_backlog() -> int:
    firms = FirmSpan.objects.filter(is_announced=False, starts_on__lte=clock.today())
    return firms.count() + Authority.objects.filter(wake_on__lte=clock.today()).count()
