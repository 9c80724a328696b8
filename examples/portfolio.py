"""The efficient frontier of 200 made-up assets, fully invested and with no short sales."""

import numpy as np
from scipy.optimize import LinearConstraint

import moo

n = 200
rng = np.random.default_rng(0)
exposures = rng.normal(0.05, 0.06, size=(n, 5))
covariance = exposures @ exposures.T + np.diag(rng.uniform(0.01, 0.06, n))
returns = 0.02 + 0.15 * exposures.sum(axis=1) + rng.normal(0, 0.01, n)
hessians = np.array([2 * covariance, np.zeros((n, n))])

front = moo.pareto_front(
    lambda x: {"variance": x @ covariance @ x, "return": returns @ x},
    jac=lambda x: (2 * covariance @ x, returns),
    hess=lambda x: hessians,
    bounds=[(0, 1)] * n,
    constraints=LinearConstraint(np.ones(n), 1, 1),
    maximize="return",
)
print(front)
print("Assets held, from the safest portfolio on:", (front.x[::11] > 0).sum(axis=1))
front.plot().figure.savefig("portfolio.png", dpi=120)
