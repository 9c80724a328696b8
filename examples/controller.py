"""Tune a PD controller through a simulation, and keep every run of it in a checkpoint.

Stop the script at any moment and start it again: it goes on where it was.
"""

from scipy.integrate import solve_ivp

import moo


def simulate(gains):
    """A mass is to move one unit, and its actuator lags."""
    kp, kd = gains

    def rates(t, state):
        position, speed, force = state[:3].tolist()
        error = 1 - position
        command = kp * error - kd * speed
        return speed, force - 0.3 * speed, 4 * (command - force), error**2, force**2

    end = solve_ivp(rates, (0, 8), [0] * 5, method="LSODA", rtol=1e-5).y[:, -1]
    return {"tracking error": end[3], "effort": end[4]}


front = moo.pareto_front(
    simulate, bounds=[(0.1, 3), (0.1, 3)], n_points=25, checkpoint="controller.db"
)
knee = front.knee()
print(front)
print("The gains at the knee:", knee.x[0].round(3))

ax = front.plot()
ax.annotate(
    "knee: kp = {:.2f}, kd = {:.2f}".format(*knee.x[0]),
    knee.fun[0],
    (20, 30),
    textcoords="offset points",
    arrowprops={"arrowstyle": "->"},
)
ax.figure.savefig("controller.png", dpi=100)
