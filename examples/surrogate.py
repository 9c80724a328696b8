"""Fit a small PyTorch network to made-up trials of a reactor, and find the network's front."""

import torch

import moo


def trial(settings):
    """The yield and the impurity, for a temperature, a time and a dose of catalyst in [0, 1]."""
    temperature, time, catalyst = settings.T
    conversion = 1 - torch.exp(-3 * time * (0.3 + temperature) * (0.2 + catalyst))
    return torch.stack([conversion, 0.1 + time * temperature**2 + 0.5 * catalyst**2], dim=1)


torch.manual_seed(0)
settings = torch.rand(400, 3)
measured = trial(settings) + 0.01 * torch.randn(400, 2)

network = torch.nn.Sequential(torch.nn.Linear(3, 24), torch.nn.Tanh(), torch.nn.Linear(24, 2))
training = torch.optim.LBFGS(network.parameters(), max_iter=300, line_search_fn="strong_wolfe")


def loss():
    training.zero_grad()
    error = (network(settings) - measured).square().mean()
    error.backward()
    return error


training.step(loss)

problem = moo.from_torch(
    network.eval(), bounds=[(0.05, 0.95)] * 3, names=["yield", "impurity"], maximize="yield"
)
front = moo.pareto_front(problem, n_points=40)
print(front)

ax = front.plot()
ax.plot(*measured.T, ".", color="0.75", markersize=3)
ax.legend([ax.lines[0], ax.lines[-1]], ["the network's front", "trials"])
ax.figure.savefig("surrogate.png", dpi=100)
