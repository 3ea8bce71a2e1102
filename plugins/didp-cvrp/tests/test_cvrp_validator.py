import pytest

import didp
from didp_cvrp import Instance
from didp_cvrp.validator import validate

DISTANCES = [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]]
INSTANCE = Instance(DISTANCES, [0, 4, 5, 6], 10, vehicles=2, max_length=17, service_time=1.5)


def test_cost_follows_the_direction_and_leaves_out_service_and_idle_vehicles():
    assert validate(INSTANCE, {"routes": [[1, 2], [], [3]]}) == 13 + 13
    assert validate(INSTANCE, {"routes": [[2, 1], [3]]}) == 14 + 13


@pytest.mark.parametrize(
    ("routes", "faults"),
    [
        ([[1, 2]], ["customer 3 is missing"]),
        ([[1, 1], [3]], ["customer 1 is visited twice", "customer 2 is missing"]),
        ([[1, 2, 0], [3, 2**70]], ["there is no customer 0", f"there is no customer {2**70}"]),
        ([[1], [2], [3]], ["3 vehicles are used, but the fleet has 2"]),
        ([[2], [1, 3]], ["route 2 has length 20, service included, more than the limit of 17"]),
        (
            [[2, 3], [1]],
            [
                "route 1 carries 11, more than the capacity of 10",
                "route 1 has length 24, service included, more than the limit of 17",
            ],
        ),
    ],
)
def test_each_broken_rule_is_named(routes, faults):
    with pytest.raises(didp.InvalidSolution) as caught:
        validate(INSTANCE, {"routes": routes})
    assert list(caught.value.faults) == faults


def test_a_length_limit_is_exact():
    assert validate(Instance([[0, 0.1], [0.1, 0]], [0, 1], 1, None, 0.3, 0.1), {"routes": [[1]]}) == 2
    with pytest.raises(didp.InvalidSolution, match=r"length 0\.301"):
        validate(Instance([[0, 0.1], [0.1, 0]], [0, 1], 1, None, 0.3, 0.101), {"routes": [[1]]})


@pytest.mark.parametrize(
    "solution", [None, [], {}, {"routes": 3}, {"routes": [1]}, {"routes": [["1"]]}, {"routes": [[1.5, True]]}]
)
def test_any_other_json_is_invalid(solution):
    with pytest.raises(didp.InvalidSolution):
        validate(INSTANCE, solution)
