"""What the tests and the benchmarks share. It is part of a checkout, not of the wheel."""
