"""Focus a simulated camera in 25 frames, although no two frames at one lens position are equally sharp."""

import numpy as np

import revcomm

TRUE_FOCUS = 1337  # in motor steps
rng = np.random.default_rng(0)
scene = np.repeat(rng.uniform(200, 1000, 64), 8)  # a bar chart, in photons a pixel


def simulated_frame(position: float) -> np.ndarray:
    """One line of pixels: the scene, blurred by the distance from focus, with shot noise."""
    blur = np.hypot(1.5, (position - TRUE_FOCUS) / 120)
    transfer = np.exp(-2 * (np.pi * blur * np.fft.rfftfreq(len(scene))) ** 2)
    return rng.poisson(np.fft.irfft(np.fft.rfft(scene) * transfer))


def sharpness(frame: np.ndarray) -> float:
    """Brenner's measure: the mean square of the differences between pixels two apart."""
    return float(np.mean((frame[2:] - frame[:-2]) ** 2))


run = revcomm.Run(revcomm.Noisy(0, 2000, resolution=1, max_evals=25, maximize=True))
while not run.done:
    position = run.ask()
    run.tell(position, sharpness(simulated_frame(position)))

result = run.result
low, high = result.bracket
print(f"{result.status} after {result.nfev} simulated frames")
print(f"Focus at step {result.x:.0f}, with 95% probability from {low:.0f} to {high:.0f}. The truth is {TRUE_FOCUS}.")
print(f"Sharpness there is {result.fun:.0f}, and a frame's scatters by {result.noise:.0f}.")
