"""The large chain of the tests and of the benchmarks."""

from scipy import sparse


def tandem_generator(side, arrival=1.0, first=1.25, second=1.5):
    """Two queues in a row, each with room for side - 1 jobs. State (i, j) is row i side + j."""
    up, same = sparse.eye_array(side, k=1), sparse.eye_array(side)
    rates = (
        arrival * sparse.kron(up, same)
        + first * sparse.kron(up.T, up)
        + second * sparse.kron(same, up.T)
    )
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))
