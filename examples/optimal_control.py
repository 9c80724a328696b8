"""Bring Van der Pol's oscillator to rest: how much control effort buys how much calm?

The model is written in CasADi, with a state and a control for each of 40 intervals as variables.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import moo

N, h = 40, 0.125
states, controls = casadi.SX.sym("states", 2, N), casadi.SX.sym("controls", 1, N)
path = casadi.horzcat([0, 1], states)
speed, position = casadi.vertsplit((path[:, 1:] + path[:, :-1]) / 2)
rates = casadi.vertcat((1 - position**2) * speed - position + controls, speed)

problem = moo.from_casadi(
    [states, controls],
    {"deviation": h * casadi.sumsqr(states), "effort": h * casadi.sumsqr(controls)},
    path[:, 1:] - path[:, :-1] - h * rates,  # the implicit midpoint rule
    lbg=0,
    ubg=0,
    bounds=[(None, None)] * (2 * N) + [(-0.75, 0.75)] * N,
)
front = moo.pareto_front(problem, np.zeros(3 * N), n_points=30)
print(front)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
front.plot(left)
for label, point, colour in [("calmest", front[0], "C1"), ("halfway", front[15], "C2")]:
    left.plot(*point.fun[0], "o", color=colour, zorder=4)
    right.stairs(
        point.x[0, 2 * N :], h * np.arange(N + 1), baseline=None, color=colour, label=label
    )
right.set(xlabel="time", ylabel="control")
right.legend()
figure.savefig("optimal_control.png", dpi=100)
