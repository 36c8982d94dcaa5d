"""What a simulator hands over at the end of a run."""

from course.simulation._engine.layout import Layout
from course.simulation._engine.meters import Meter
from course.simulation.record import RunRecord


class Output:
    """Meters of the visits and, where a customer makes several, of the customers who leave."""

    def __init__(self, layout: Layout) -> None:
        scale, impatient = layout.shortest_service, bool(layout.patience)
        self.layout = layout
        self.visits = Meter(len(layout.services), scale, abandonment=impatient)
        self.exits: Meter | None = None
        """Its nodes are the classes in which customers entered."""
        if not layout.one_visit_each() and (layout.sources or not layout.circulating().any()):
            self.exits = Meter(len(layout.classes), scale)
        self.server_times: dict[int, list[tuple[float, float]]] = {}
        """Where servers vary or take batches: their time there, and busy, up to each mark."""
        self.setups: dict[int, int] = {}
        """How many setups began at each station that has them."""
        self.record: RunRecord | None = None
