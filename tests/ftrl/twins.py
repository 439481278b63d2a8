"""Plain numpy versions of the solver and of the paper's pseudocode, sharing no code with them."""

import numpy as np

from bandits._core.tree import Tree


def random_tree(random, size, depth, scales=None):
    """A ragged tree, with single children and wide families."""
    widths = random.choice([1, 2, 3, 5, 40], depth - 1)
    paths = np.column_stack([*(random.integers(0, w, size) for w in widths), np.arange(size)])
    return Tree.from_paths(paths, 0.5 ** np.arange(depth) if scales is None else scales)


def memberships(tree):
    """For each level, a 0/1 matrix of nodes by actions."""
    prefixes = [[tuple(path[:j]) for path in tree.paths()] for j in range(1, tree.depth + 1)]
    return [
        np.array([[prefix == node for prefix in level] for node in dict.fromkeys(level)], float)
        for level in prefixes
    ]


def residual(tree, losses, weights, p):
    """How far the marginal costs are from equal, each relative to the terms that make it up."""
    pull = np.zeros(tree.size)
    for level, weight in enumerate(weights, start=1):
        nodes = tree.ancestors(level)
        if weight:
            pull += weight / (2 * np.sqrt(np.bincount(nodes, p)[nodes]))
    excess = losses - losses.min() - pull
    miss = (excess - excess[np.argmax(p)]) / (pull + pull[np.argmax(p)])
    return np.where(p > 0, np.abs(miss), -miss).max()


def hessian(members, weights, p):
    return sum(
        weight * member.T @ np.diag(0.25 * (member @ p) ** -1.5) @ member
        for member, weight in zip(members, weights, strict=True)
    )


def curvature(members, weights, p, branch):
    """The second derivative of the best cost of the actions in `branch`, by their total mass."""
    return 1 / np.linalg.inv(hessian(members, weights, p)[np.ix_(branch, branch)]).sum()


def dense_solve(members, losses, weights):
    """The FTRL step by damped Newton steps on the full K x K Hessian."""
    size = len(losses)
    p = np.full(size, 1 / size)
    for _ in range(200):
        gradient, system = losses - losses.min(), np.ones((size + 1, size + 1))
        system[:size, :size], system[size, size] = hessian(members, weights, p), 0
        for member, weight in zip(members, weights, strict=True):
            gradient = gradient - weight * member.T @ (0.5 / np.sqrt(member @ p))
        step = np.linalg.solve(system, np.append(-gradient, 0))[:size]
        change = np.abs(step / p).max()
        p = p + step * min(1, 0.5 / max(change, 1e-300))
        if change < 1e-9:
            return p
    raise AssertionError("the twin did not converge")


def nested_logit(members, losses, weights):
    """The FTRL step for the nested Shannon entropy, by mirror descent on the objective itself."""
    p = np.full(len(losses), 1 / len(losses))
    for _ in range(5000):
        gradient = losses + sum(
            weight * member.T @ np.log(member @ p)
            for member, weight in zip(members, weights, strict=True)
        )
        if np.ptp(gradient) < 1e-11:
            return p
        p = p * np.exp((gradient.min() - gradient) / sum(weights))
        p /= p.sum()
    raise AssertionError("the twin did not converge")


def relatives(members, action, level):
    """1 for each action that shares `action`'s ancestor in `level`, else 0."""
    member = members[level - 1]
    return member[member[:, action].argmax()]


def multi_point_estimate(members, p, actions, levels, losses, scales, chances):
    """z_t of the paper's m-point algorithm, given the plays A_t and the sampled levels M_t."""
    sample = {j: actions[0] for j in levels if j + 1 not in levels}
    sample |= {j - 1: action for j, action in zip(levels, actions[1:], strict=True)}
    estimate = np.zeros(len(p))
    for j in levels:
        near = relatives(members, actions[0], j)
        gap = losses[sample[j]] - losses[sample[j - 1]]
        estimate += near * (gap + scales[j - 1]) / (chances[j - 1] * (near @ p))
    return estimate


def semi_bandit_estimate(members, p, action, path_losses):
    """z_t of the paper's Theorem 1."""
    nears = [relatives(members, action, j) for j in range(1, len(members) + 1)]
    return sum(near * loss / (near @ p) for near, loss in zip(nears, path_losses, strict=True))
