"""A stratified water tank with a coil at the bottom and hot water drawn from the top."""

from collections.abc import Sequence

_LAYERS = 12
_COIL = (9, 10, 11)  # the layers that it passes, counted from the top
_COIL_EFFECTIVENESS = 0.25  # in each of them
_EXCHANGE = 2e-5  # 1/s between neighbouring layers, by conduction

WATER_CAPACITY = 4130.0  # J/(l·K), near 45 °C


class Tank:
    def __init__(self, litres: float, loss_coefficient: float, celsius: float) -> None:
        self.litres = litres
        self.loss_coefficient = loss_coefficient
        self.layers = [celsius] * _LAYERS
        self._capacity = litres / _LAYERS * WATER_CAPACITY

    def charge(self, inlet: float, capacity_flow: float, seconds: float) -> float:
        """Pass a liquid of `capacity_flow` [W/K] through the coil, and give the temperature at which it leaves."""
        share = min(_COIL_EFFECTIVENESS, 0.5 * self._capacity / (capacity_flow * seconds))
        for layer in _COIL:
            drop = share * (inlet - self.layers[layer])
            self.layers[layer] += drop * capacity_flow * seconds / self._capacity
            inlet -= drop
        return inlet

    def draw(self, litres: float, cold: float) -> None:
        share = litres * _LAYERS / self.litres
        self.layers = [
            own + share * (below - own) for own, below in zip(self.layers, [*self.layers[1:], cold], strict=True)
        ]

    def rest(self, ambient: float, seconds: float) -> None:
        """Lose heat, conduct, and let warm water rise."""
        layers = self.layers
        loss = self.loss_coefficient / _LAYERS * seconds / self._capacity
        exchange = _EXCHANGE * seconds
        neighbours = zip(layers, [layers[0], *layers[:-1]], [*layers[1:], layers[-1]], strict=True)
        pools: list[tuple[float, int]] = []  # of layers that mix: the sum of their temperatures, and how many
        for own, above, below in neighbours:
            total = own - loss * (own - ambient) + exchange * (above + below - 2 * own)
            count = 1
            while pools and pools[-1][0] * count < total * pools[-1][1]:  # the pool above is colder
                upper_total, upper_count = pools.pop()
                total += upper_total
                count += upper_count
            pools.append((total, count))
        self.layers = [total / count for total, count in pools for _ in range(count)]

    def sensors(self, heights: Sequence[float]) -> list[float]:
        """The temperature at each height, from 0 at the bottom to 1 at the top."""
        found = []
        for height in heights:
            depth = min(max((1 - height) * _LAYERS - 0.5, 0), _LAYERS - 1.001)
            upper, lower = self.layers[int(depth) : int(depth) + 2]
            found.append(upper + (lower - upper) * (depth % 1))
        return found
