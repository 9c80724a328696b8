"""Let NSGA-II find the right basin of ZDT4, which has very many, and then make its front exact."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import moo

problem = get_problem("zdt4", n_var=5)
rough = minimize(problem, NSGA2(pop_size=50), ("n_gen", 120), seed=1)
front = moo.pareto_front(problem, rough.X, n_starts=8)

print(front)
for name, points in (("NSGA-II", rough.F), ("moo", front.fun)):
    print(
        f"{name}: at most {(points[:, 1] - 1 + points[:, 0] ** 0.5).max():.0e} above the true front"
    )
ax = front.plot()
ax.plot(*rough.F.T, "x", color="0.5", label="NSGA-II")
ax.legend()
ax.figure.savefig("polish_nsga2.png", dpi=120)
