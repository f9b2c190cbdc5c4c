"""A stand-in for an old solver: the heat that a straight cooling fin gives off, by finite differences.

It reads fixed columns from fin.inp and writes fin.out, both in the folder where it runs. It knows nothing of revcomm.
"""

from pathlib import Path

CELLS = 400

cards = Path("fin.inp").read_text().splitlines()
thickness, section, conductivity, film, excess = (float(card[20:30]) for card in cards[1:6])
thickness, section = thickness * 1e-3, section * 1e-6
step = section / thickness / CELLS
loss = 2 * film * step**2 / (conductivity * thickness)

ratio = 1 / (1 + loss / 2)  # of the temperature at a node to that at the one before, from the insulated tip back
for _ in range(CELLS - 1):
    ratio = 1 / (2 + loss - ratio)
heat = conductivity * thickness * excess * (1 + loss / 2 - ratio) / step

print(f"solved on {CELLS} cells")
Path("fin.out").write_text(f"LENGTH = {step * CELLS * 1e3:.2f} MM\nHEAT = {heat:.10E} W/M\nNORMAL END\n")
