import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtattn.dsp.ring import Ring


@given(st.integers(1, 20), st.lists(st.integers(0, 45), max_size=12), st.data())
def test_any_held_stretch_equals_that_of_one_long_array(capacity, sizes, data):
    ring, everything = Ring(2, capacity), np.arange(2.0 * sum(sizes)).reshape(2, -1)
    for size in sizes:
        ring.append(everything[:, ring.count : ring.count + size])
        start = data.draw(st.integers(ring.oldest, ring.count))
        stop = data.draw(st.integers(start, ring.count))
        np.testing.assert_array_equal(ring.read(start, stop), everything[:, start:stop])
    assert (ring.count, ring.oldest) == (sum(sizes), max(0, sum(sizes) - capacity))


@pytest.mark.parametrize("stretch", [(1, 5), (4, 7)])
def test_samples_that_are_gone_or_still_to_come_are_refused(stretch):
    ring = Ring(1, 4)
    ring.append(np.ones((1, 6)))
    with pytest.raises(IndexError):
        ring.read(*stretch)
