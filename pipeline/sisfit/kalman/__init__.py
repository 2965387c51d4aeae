"""Compiled Kalman filters and smoothers. Each takes time linear in the weeks."""
