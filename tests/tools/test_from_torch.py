"""These run under `make test-torch`, since PyTorch takes gigabytes to install."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import NonlinearConstraint
from simulators import BEAM, beam

import moo

pytestmark = pytest.mark.torch


@pytest.fixture(scope="module")
def torch():
    torch = pytest.importorskip("torch")
    torch.set_num_threads(1)
    return torch


def pair(x):
    return x @ x, (x - 1) @ (x - 1)


def test_derivatives_are_exact_in_double_precision(torch):
    problem, x = moo.from_torch(lambda x, c: torch.exp(c * x), args=(0.1,)), np.array([0.3, 0.7])
    assert_allclose(problem.jac(x, 0.1), np.diag(0.1 * np.exp(0.1 * x)), rtol=1e-14)
    assert moo.check_derivatives(problem, x)
    assert torch.get_default_dtype() == torch.float32


@pytest.mark.parametrize(
    "given",
    [
        {"fun": lambda x: {"z": x[0], "a": -x[1]}, "maximize": "a"},
        {"fun": [lambda x: x[0], lambda x: x[1:]]},
        {"fun": lambda x: x[:, :2], "vectorized": True},
    ],
)
@pytest.mark.parametrize(
    "disc",
    [
        NonlinearConstraint(lambda x: x.square().sum(), -np.inf, 1),
        {"type": "ineq", "fun": lambda x, r: r - x.square().sum(), "args": [1]},
        {"type": "ineq", "fun": lambda x: 1 - np.dot(x, x), "jac": lambda x: -2 * x},
    ],
)
def test_forms_of_objectives_and_constraints(torch, given, disc):
    result = moo.minimize(moo.from_torch(**given, constraints=disc), [0.0, 0.0])
    assert result.success
    assert result.njev > 0
    assert_allclose(result.x, -(0.5**0.5), atol=1e-7)


def network(torch):
    torch.manual_seed(0)
    return torch.nn.Sequential(torch.nn.Linear(3, 16), torch.nn.Tanh(), torch.nn.Linear(16, 2))


@pytest.mark.parametrize("wrap", [lambda net: net, lambda net: lambda x: list(net(x.float()))])
def test_a_float32_network_is_solved_to_its_precision_and_left_alone(torch, wrap):
    net = network(torch)
    problem = moo.from_torch(wrap(net), bounds=[(-1, 1)] * 3)
    assert problem.fun(np.zeros(3)).dtype == np.float32
    front = moo.multistart(problem, n_starts=6)
    assert front.success
    assert ((front.noise > 1e-9) & (front.noise < 1e-5)).all()
    assert all(w.dtype == torch.float32 and w.grad is None for w in net.parameters())
    exact = moo.multistart(moo.from_torch(net.double(), bounds=[(-1, 1)] * 3), front.x)
    assert exact.success
    assert not exact.noise.any()
    assert_allclose(exact.fun, front.fun, atol=1e-5)


def test_a_model_that_torch_func_cannot_transform(torch):
    class Square(torch.autograd.Function):
        @staticmethod
        def forward(context, x):
            context.save_for_backward(x)
            return torch.from_numpy(x.detach().numpy() ** 2)

        @staticmethod
        def backward(context, gradient):
            return 2 * context.saved_tensors[0] * gradient

    problem = moo.from_torch(lambda x: [Square.apply(x - c).sum() for c in (0, 1)])
    with torch.no_grad():
        result = moo.minimize(problem, [2.0, -1])
    assert result.success
    assert_allclose(result.jac, [2 * result.x, 2 * result.x - 2], rtol=1e-14)
    assert_allclose(result.x, 0.5)


@pytest.mark.parametrize("cut", ["tensor", "item", "numpy"])
@pytest.mark.filterwarnings("ignore:Converting a tensor")
def test_values_that_leave_the_graph_are_differenced(torch, cut):
    fun = {
        "tensor": lambda x: torch.tensor(pair(x)),
        "item": lambda x: [pair(x)[0], pair(x)[1].item()],
        "numpy": lambda x: pair(x.numpy()),
    }[cut]
    with pytest.warns(UserWarning, match="autograd cannot follow"):
        result = moo.minimize(moo.from_torch(fun), [2.0, -1])
    assert result.success
    assert_allclose(result.x, 0.5, atol=1e-6)


@pytest.mark.parametrize("cut", ["tensor", "numpy", "detached numpy", "item", "squared item"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.filterwarnings("ignore:Converting a tensor")
def test_inputs_that_leave_the_graph_are_differenced(torch, cut, dtype):
    layer, seen = torch.nn.Linear(3, 3).to(getattr(torch, dtype)), []
    torch.nn.init.eye_(layer.weight), torch.nn.init.zeros_(layer.bias)
    features = {
        "tensor": lambda x: torch.tensor([x[0], x[1], x[2]]),
        "numpy": lambda x: torch.from_numpy(x.numpy()),
        "detached numpy": lambda x: torch.from_numpy(x.detach().numpy()),
        "item": lambda x: torch.stack([x[0], x.new_tensor(x[1].item()), x[2]]),
        "squared item": lambda x: x + x.new_tensor([0, x[1].item() ** 2 / 2, 0]),
    }[cut]

    def fun(x):
        seen.append(x.tolist())
        return (layer(features(x)) - 0.5).square().sum()

    with pytest.warns(UserWarning, match="autograd cannot follow"):
        result = moo.minimize(moo.from_torch(fun), np.zeros(3), bounds=(0, 1))
    assert result.success
    assert result.fun < 1e-6
    assert 0 <= np.min(seen) <= np.max(seen) <= 1


@pytest.mark.filterwarnings("error")
def test_kinks_and_single_precision_raise_no_alarm(torch):
    for seed in range(10):
        torch.manual_seed(seed)
        layers = torch.nn.Linear(5, 200), torch.nn.ReLU(), torch.nn.Linear(200, 2)
        problem = moo.from_torch(torch.nn.Sequential(*layers))
        assert moo.minimize(problem, np.zeros(5), options={"maxiter": 0}).njev == 1


@pytest.mark.parametrize("kind", ["lstm", "in place"])
@pytest.mark.filterwarnings("error:autograd", "ignore:There is a performance drop")
def test_float32_models_that_refuse_doubles_in_other_ways(torch, kind):
    net = network(torch) if kind == "in place" else torch.nn.LSTM(1, 2)

    def fun(x):
        if kind == "lstm":
            return net(x[:, None])[0][-1]
        x *= 2
        return net(x)

    result = moo.minimize(moo.from_torch(fun, bounds=(-1, 1)), np.zeros(3))
    assert result.success and result.nit > 0 and result.njev > 0
    net.double()
    exact = moo.minimize(moo.from_torch(fun, bounds=(-1, 1)), result.x)
    assert exact.success
    assert_allclose(result.fun, exact.fun, atol=1e-5)


@pytest.mark.filterwarnings("error")
def test_entries_that_names_leave_out_may_be_anything(torch):
    def fun(x):
        return {"a": pair(x)[0], "x": x.float(), "note": "fine", "step": 3, "b": pair(x)[1]}

    for result in (
        moo.minimize(moo.from_torch(fun, names=["b", "a"]), [2.0, -1]),
        moo.minimize(moo.from_torch(fun), [2.0, -1], names=["b", "a"]),
    ):
        assert result.success and not result.noise.any()
        assert_allclose(result.jac, [2 * result.x - 2, 2 * result.x], rtol=1e-14)
    with pytest.raises(TypeError, match=r"'fine' for 'note'.*names="):
        moo.minimize(moo.from_torch(fun), [2.0, -1])


def test_an_error_in_the_model_arrives(torch):
    with pytest.raises(RuntimeError, match="shapes cannot be multiplied"):
        moo.minimize(moo.from_torch(network(torch)), [1.0, 2.0])


def test_a_used_problem_pickles(torch):
    problem, x = moo.from_torch(network(torch)), np.ones(3)
    jac = problem.jac(x)
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).jac(x), jac)


@pytest.mark.parametrize("join", [list, "stack", lambda parts: dict(enumerate(parts))])
def test_a_plain_fun_may_return_tensors(torch, join):
    scale = torch.ones(1, dtype=torch.float64, requires_grad=True)

    def fun(x):
        parts = [scale * value for value in pair(torch.from_numpy(x))]
        return torch.stack(parts) if join == "stack" else join(parts)

    for result in (
        moo.minimize(fun, torch.tensor([2.0, -1])),
        moo.attain(fun, [2, 1], [0.5, 0], [0, 1]),
    ):
        assert result.success
        assert_allclose(result.x, 0.5, atol=1e-6)


@pytest.mark.parametrize("failure", [KeyError, None, np.nan])
@pytest.mark.filterwarnings("error")
def test_a_model_may_fail_at_the_first_start_and_later(torch, failure):
    def fun(x):
        if x[0] < 3:
            return pair(x)
        if failure is KeyError:
            raise KeyError(x)
        return failure

    starts = [[4, 0], [2, -1], [5, 0]]
    front = moo.multistart(moo.from_torch(fun), starts, options={"catch": KeyError})
    assert front.converged.tolist() == [False, True, False] and front.njev
    assert_allclose(front.x[1], 0.5)


@pytest.mark.parametrize(
    "age",
    [
        lambda x: 3 * x[..., 0],
        lambda x: (x[..., 0] - 0.5).sqrt(),
        lambda x: x[..., 0].float(),
        lambda x: x.sum().item(),
        lambda x: x[..., 0] > 0.5,
        lambda x: None,
    ],
)
@pytest.mark.parametrize("given", [{}, {"names": ["mass", "cost"]}, {"vectorized": True}])
@pytest.mark.filterwarnings("error")
def test_limits_are_differentiated_and_what_is_only_kept_is_not(torch, age, given):
    problem = moo.from_torch(lambda x: beam(x) | {"age": age(x)}, **BEAM, **given)
    front = moo.pareto_front(problem, n_points=4)
    assert front.success and front.njev and not front.noise.any()
    assert_allclose(front.x[:, 1], 0.5)
    assert_allclose(front.outputs["stress"], 1)
    assert_allclose(front.outputs["age"], np.array([age(x) for x in torch.tensor(front.x)], float))


@pytest.mark.filterwarnings("error")
def test_a_limited_entry_may_be_a_list_of_tensors(torch):
    problem = moo.from_torch(
        lambda x: {"f": x @ x, "g": [x[1], x[0]]}, limits={"g": ([1, 2], None)}
    )
    result = moo.minimize(problem, [3.0, 4.0])
    assert result.success and result.njev
    assert_allclose([result.x, result.outputs["g"]], [[2, 1], [1, 2]])
