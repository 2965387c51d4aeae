"""Compiled stochastic kernels."""
