"""Units on their way round: shelves, repair shops, transport and purchases."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field

from optispares.simulation.engine.world import Level, World

Receiver = Callable[[], None]  # called when the good unit that was asked for is handed over


@dataclass(slots=True, eq=False)
class Store:
    """One item's shelf and repair shop at one site. Requests are served first come, first served."""

    world: World
    shelf: int
    discard_rate: float
    repair_fraction: float
    repair_time: float
    resupply_time: float
    return_time: float
    lead_time: float
    channels: int
    parent: "Store | None" = None
    children: list["Store"] = field(default_factory=list)
    child_chances: list[float] = field(default_factory=list)  # cumulative; the rest of the repairs need no part

    waiting: list[Receiver] = field(default_factory=list)
    in_shop: int = 0  # on a channel or queuing for one; counted only where channels are limited

    backorders: Level = field(default_factory=Level)
    requests: int = 0
    requests_met: int = 0
    removals: int = 0
    removals_met: int = 0

    def exchange(self, receive: Receiver) -> None:
        """Take a unit that has just been removed here, and hand over a good one as soon as there is one."""
        self.removals += 1
        if self.shelf:
            self.removals_met += 1
        self.request(receive)
        if self.discard_rate and self.world.fates.random() < self.discard_rate:
            self.reorder()
        else:
            self.take_failed()

    def request(self, receive: Receiver) -> None:
        self.requests += 1
        if self.shelf:
            self.shelf -= 1
            self.requests_met += 1
            receive()
        else:
            self.waiting.append(receive)
            self.backorders.add(self.world.env.now, 1)

    def take_good(self, _event: object = None) -> None:
        if self.waiting:
            self.backorders.add(self.world.env.now, -1)
            self.waiting.pop(0)()
        else:
            self.shelf += 1

    def reorder(self) -> None:
        """Make up for a scrapped unit: each site orders from its parent, and the top site buys."""
        world, store = self.world, self
        if world.scenario.resupply:
            while store.parent is not None:
                store.parent.request(store.ship)
                store = store.parent
            world.after(world.duration(store.lead_time), store.take_good)

    def take_failed(self, _event: object = None) -> None:
        world = self.world
        if self.repair_fraction == 1 or (self.repair_fraction and world.fates.random() < self.repair_fraction):
            # A unit waits for its part before its repair starts, and holds no channel meanwhile.
            if self.children and (cause := bisect(self.child_chances, world.fates.random())) < len(self.children):
                self.children[cause].exchange(self.repair)
            else:
                self.repair()
        elif self.parent is not None and world.scenario.resupply:
            self.parent.request(self.ship)
            world.after(world.duration(self.return_time), self.parent.take_failed)

    def ship(self) -> None:
        """The parent site has released a unit for this one."""
        self.world.after(self.world.duration(self.resupply_time), self.take_good)

    def repair(self) -> None:
        if not self.channels:
            self.world.after(self.world.repair_duration(self.repair_time), self.take_good)
            return
        self.in_shop += 1
        if self.in_shop <= self.channels:
            self.occupy_channel()

    def occupy_channel(self) -> None:
        self.world.after(self.world.channel_duration(self.repair_time), self.leave_channel)

    def leave_channel(self, _event: object) -> None:
        self.in_shop -= 1
        if self.in_shop >= self.channels:
            self.occupy_channel()
        self.take_good()


def build_stores(world: World) -> list[Store]:
    """A store for each stock point, with full shelves."""
    points = world.scenario.points
    columns = (
        world.scenario.stock,
        points.discard_rate,
        points.repair_fraction,
        points.repair_time,
        points.resupply_time,
        points.return_time,
        points.lead_time,
        points.channels,
    )
    stores = [Store(world, *row) for row in zip(*(column.tolist() for column in columns), strict=True)]
    item, start, repairs = points.item.tolist(), points.wait_start.tolist(), points.repairs.tolist()
    supplier, flow = points.wait_point.tolist(), (points.wait_share * points.demand[points.wait_point]).tolist()
    for point, store in enumerate(stores):
        chance = 0.0
        for link in range(start[point], start[point + 1]):
            if item[supplier[link]] == item[point]:
                store.parent = stores[supplier[link]]
            else:
                chance += flow[link] / repairs[point]
                store.children.append(stores[supplier[link]])
                store.child_chances.append(chance)
    return stores
