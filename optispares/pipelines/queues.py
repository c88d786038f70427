"""The number of units in a repair shop with limited channels: an M/M/c queue."""


def shop_moments(load: float, channels: int) -> tuple[float, float]:
    """The mean and the excess of variance over mean, for a load below `channels`."""
    blocked = 1.0  # Erlang's loss formula, by its stable recurrence
    for count in range(1, channels + 1):
        blocked = load * blocked / (count + load * blocked)
        if blocked == 0.0:
            break
    busy = load / channels
    waiting = blocked / (1 - busy * (1 - blocked)) * busy / (1 - busy)
    excess = waiting * (2 * busy / (1 - busy) + channels - load - waiting)
    return load + waiting, max(excess, 0.0)
