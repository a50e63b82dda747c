"""Solutions to 05_du2021, each under its exercise's name, and then the mistakes to expect in class."""

leaves_its_class = 8 / (8 + 1 / 8)


def factor(class_i, class_j, xi, gamma):
    if -1 in (class_i, class_j):  # classless
        return 1
    sign = 1 if class_i == class_j else -1
    return xi ** (gamma * sign)


def classless(radius, epsilon):
    return radius - radius.mean() >= epsilon * radius.std()


settled_trail = 2 * 120 / 20_000 / 0.1  # the gain of an iteration, over the share that evaporates

# For each exercise: words from a hint, and a wrong answer that must get that hint.
MISTAKES = {
    "leaves_its_class": {"normal ant": 0.5, "divided by 8": 0.89, "seeks": 1 / 65, "at random": 1},
    "factor": {
        "wrong way round": lambda i, j, xi, gamma: factor(i, j, xi, -gamma),
        "either city": lambda i, j, xi, gamma: xi ** (gamma if i == j else -gamma),
        "Two classless": lambda i, j, xi, gamma: xi**gamma if i == j else factor(i, j, xi, gamma),
        "Between two": lambda i, j, xi, gamma: xi ** (gamma * (i == j)),
    },
    "classless": {
        "other way round": lambda radius, epsilon: ~classless(radius, epsilon),
        "unusually near": lambda radius, epsilon: abs(radius - radius.mean()) >= epsilon * radius.std(),
        "Subtract the mean": lambda radius, epsilon: radius >= epsilon * radius.std(),
        "on the limit": lambda radius, epsilon: radius - radius.mean() > epsilon * radius.std(),
        "no effect": lambda radius, epsilon: classless(radius, 1),
    },
    "settled_trail": {"earlier deposits": 0.012, "Two ants": 0.06, "nine tenths": 0.0133, "settles where": 1},
}
