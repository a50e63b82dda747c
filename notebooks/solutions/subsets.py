"""Solutions to 14_subsets_and_schedules, each under its exercise's name, and then the mistakes to expect in class."""

schedule_cost = 0 * 1 + 2 * 2 + 3 * 3


def pick_features(ant, features, wanted):
    if len(ant.path) < wanted:
        for feature in range(features):
            if not ant.used[feature]:
                ant.allow(feature)
    return 0


def _allowing(ant, choices):
    for choice in choices:
        ant.allow(choice)
    return 0


# For each exercise: words from a hint, and a wrong answer that must get that hint.
MISTAKES = {
    "schedule_cost": {"its weight": 5, "no reward": 12, "starts when": 0, "3, 7 and 9": 7},
    "pick_features": {
        "every feature": lambda ant, features, wanted: _allowing(ant, range(wanted)),
        "twice": lambda ant, features, wanted: _allowing(ant, range(features)),
        "Until it has enough": lambda ant, features, wanted: pick_features(ant, features, wanted - 1),
        "Allow nothing": lambda ant, features, wanted: pick_features(ant, features, features),
        "one row": lambda ant, features, wanted: pick_features(ant, features, wanted) + len(ant.path),
    },
}
