"""Tests of hypotheses and of residuals."""
