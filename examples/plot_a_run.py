"""Tune a simulated anneal, and draw the run into run.png in the current folder. It needs Matplotlib."""

import math

import revcomm


def simulated_hardness(temperature: float) -> float:
    """Hardening sets in as the oven gets hotter, until the grains coarsen."""
    hardening = 1 / (1 + math.exp((430 - temperature) / 35))
    coarsening = math.exp(-((temperature / 640) ** 8))
    return 120 + 210 * hardening * coarsening


labels = {"x": "Temperature", "x_unit": "°C", "f": "Simulated hardness", "f_unit": "HV"}
run = revcomm.Run(revcomm.Auto(300, 700, resolution=0.5, scan=6, maximize=True), labels=labels)
for _ in range(7):  # not quite to the end, so that the picture has a pending point
    temperature = run.ask()
    run.tell(temperature, simulated_hardness(temperature))

revcomm.plot(run).savefig("run.png", dpi=110)
print("Wrote run.png:", run.result)
