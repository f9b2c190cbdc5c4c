"""The best thickness for a cooling fin of a given weight, from a solver that has only files of fixed names.

This is one `revcomm run` command, with the template and the solver in fin/. It leaves the journal fin.jsonl and
the attempts' folders fin.runs/ in the current folder, and resumes if it is run again.
"""

import subprocess
import sys
from pathlib import Path

FIN = Path(__file__).parent / "fin"

search = ["--lower", "0.3", "--upper", "5", "--maximize", "--workers", "3", "--timeout", "1m"]
labels = ["--x-label", "Thickness", "--x-unit", "mm", "--f-label", "Heat", "--f-unit", "W/m"]
files = ["--template", str(FIN / "fin.inp"), "--output", "fin.out", "--pattern", r"HEAT = (\S+)"]
solver = [sys.executable, str(FIN / "solver.py")]
subprocess.run(
    [sys.executable, "-m", "revcomm", "run", "fin.jsonl", *search, *labels, *files, "--", *solver], check=True
)

# The optimal fin has mL = 1.4192, where m² = 2h / (k·t) and L = section / t.
print(f"Theory: Thickness = {(2 * 50 * 100e-6**2 / (200 * 1.4192**2)) ** (1 / 3) * 1e3:.3f} mm")
