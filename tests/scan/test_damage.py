import numpy as np

from bopkit.scan.ink.damage import find_damage


def test_damage_in_two_far_corners_is_mended_without_the_page_between():
    ink = np.zeros((3000, 3000), bool)
    ink[10:100:10, 10] = ink[-50:-5:5, -10] = True
    damage = find_damage(ink)
    covered = np.zeros_like(ink)
    for box in damage.surroundings:
        covered[box] = True
    assert len(damage.surroundings) == 2
    assert covered[damage.places].all()
    assert covered.mean() < 0.2
