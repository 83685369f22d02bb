from itertools import product

import numpy as np
import pytest

from bopkit import CapacityError, UsageError, core

RNG = np.random.default_rng


def recalled(model, patterns, count, noise=0.0):
    (trial,) = core.measure_capacity(model, patterns, counts=[count], noises=[noise])
    return trial.recalled


def alike(count, bits=400):
    """Patterns that share nine tenths of their bits."""
    rng = RNG(0)
    return (rng.random(bits) < 0.3) ^ (rng.random((count, bits)) < 0.05)


def test_hebbian_recall_collapses_near_014_n_and_the_other_rules_go_on():
    patterns = RNG(0).random((400, 800)) < 0.5
    assert recalled("hebbian", patterns, 88) > 0.95
    assert recalled("hebbian", patterns, 152) < 0.2
    assert recalled("storkey", patterns, 152) == 1
    assert recalled("projection", patterns, 400) == 1


def test_storkeys_rule_equals_its_definition():
    patterns, weights = RNG(1).random((4, 9)) < 0.5, np.zeros((9, 9))
    for s in 2.0 * patterns - 1:
        h = np.zeros((9, 9))
        for i, j in product(range(9), repeat=2):
            h[i, j] = sum(weights[i, k] * s[k] for k in range(9) if k not in (i, j))
        weights = weights + (np.outer(s, s) - s[:, None] * h.T - h * s) / 9
        np.fill_diagonal(weights, 0)
    network = core.HopfieldNetwork(9, rule="storkey")
    network.learn(patterns)
    assert np.allclose(network.matrix, weights)


@pytest.mark.parametrize("rule", ["hebbian", "storkey", "projection"])
def test_updates_in_turn_never_raise_the_energy_and_end_at_a_fixed_point(rule):
    network, states = core.HopfieldNetwork(70, rule=rule), RNG(2).random((30, 70)) < 0.5
    network.learn(RNG(3).random((12, 70)) < 0.5)
    energies = [network.energy(network.settle(states, max_sweeps=n).states) for n in range(6)]
    assert (np.diff(energies, axis=0) <= 1e-9).all()
    assert (energies[-1] < energies[0]).all()
    settled = network.settle(states)
    signs = 2.0 * settled.states - 1
    assert (settled.periods == 1).all()
    assert (signs @ network.matrix * signs > -1e-6).all()


def test_synchronous_updates_can_cycle_and_say_so():
    network = core.HopfieldNetwork(2, synchronous=True)
    network.learn([1, 0])
    assert network.settle([[1, 1], [1, 0]]).periods.tolist() == [2, 1]
    assert network.settle([1, 1], max_sweeps=1).periods == 0


def test_dense_hopfield_holds_more_patterns_than_units_and_lowers_its_energy():
    patterns = RNG(4).random((1000, 100)) < 0.5
    noisy = patterns[:50] ^ (RNG(5).random((50, 100)) < 0.15)
    network = core.DenseHopfield(100)
    network.learn(patterns)
    assert np.array_equal(network.recall(noisy), patterns[:50])
    assert (network.energy(patterns[:50]) < network.energy(noisy)).all()


def test_bop_helps_with_alike_patterns_and_hurts_under_noise():
    assert recalled("bop-hopfield", alike(20), 20) == 1
    assert recalled("hebbian", alike(20), 20) == 0
    dense = RNG(6).random((8, 400)) < 0.5
    assert recalled("bop-hopfield", dense, 8) == 1
    assert (
        recalled("bop-hopfield", dense, 8, noise=0.25) < 0.9 < recalled("hebbian", dense, 8, 0.25)
    )


def test_bop_hopfield_refuses_patterns_that_bop_would_lose():
    network = core.BopHopfield(3)
    network.learn([[1, 1, 0], [0, 1, 1]])
    with pytest.raises(CapacityError):
        network.learn([1, 0, 1])
    assert len(network) == 2


def test_a_network_stores_no_pairs():
    with pytest.raises(UsageError):
        core.HopfieldNetwork(2).learn([1, 0], [0, 1])


def test_the_capacity_command_is_seeded_and_draws(cli, tmp_path):
    options = ("memory", "capacity", "--bits", 64)
    first = cli(*options, "--json", "-o", "plot.png", ok=True).json()
    assert first == cli(*options, "--json").json() != cli(*options, "--json", "--seed", 1).json()
    assert set(first["results"]) == {"dense", "sparse", "glyphs"}
    assert len({trial["model"] for trial in first["results"]["glyphs"]["noise"]}) == 10
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert b"hebbian" in cli(*options, "--model", "hebbian").out
    cli(*options, "--model", "nonesuch").fails(2, "nonesuch")
