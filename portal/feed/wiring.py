from portal.feed.models import Delivery, DeliveryState, State
from portal.operations.gauges import gauge


@gauge("Active webhooks with a message that is not delivered yet")
def webhook_backlog() -> int:
    return Delivery.objects.filter(state=DeliveryState.PENDING, webhook__state=State.ACTIVE).count()
