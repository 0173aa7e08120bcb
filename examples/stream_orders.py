"""Play a café's till: add the orders of the last two days, and then 20 new ones a second until it is stopped."""

import argparse
import random
import time
from datetime import UTC, datetime, timedelta

from hypersum.client import connect

MENU = {"coffee": 8, "tea": 5, "scone": 4, "soup": 3, "cake": 2, "juice": 1}
ORDERS_A_SECOND = 20


def order(sold: datetime) -> dict[str, object]:
    """Return an order of one to three things."""
    items = random.choices(list(MENU), list(MENU.values()), k=random.randint(1, 3))
    return {"nodes": sorted(set(items)), "attributes": {"time": sold.isoformat()}}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default="http://localhost:8000")
    parser.add_argument("--seconds", type=float, default=float("inf"), help="Stop after so long.")
    given = parser.parse_args()

    service = connect(given.url)
    orders = service["orders"] if "orders" in service else service.create("orders")
    now, end = datetime.now(UTC), time.monotonic() + given.seconds
    orders.add([order(now - timedelta(hours=hours, minutes=10)) for hours in range(48) for _ in range(50)])
    while time.monotonic() < end:
        orders.add([order(datetime.now(UTC))])
        time.sleep(1 / ORDERS_A_SECOND)
