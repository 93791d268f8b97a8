"""Benchmarks of mpdem against its peers. Start them with `benches/run`."""
