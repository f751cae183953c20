import pytest

from keijo.core import blas


def test_openblas_gets_its_threads_back_even_after_an_error():
    if not (controls := blas.controls()):
        pytest.skip("This numpy does not use OpenBLAS.")
    before, within = [get() for get, _ in controls], []

    @blas.one_thread()
    def fail():
        within.extend(get() for get, _ in controls)
        raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert (set(within), [get() for get, _ in controls]) == ({1}, before)
