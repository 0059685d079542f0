"""Checks on the findings: screening, consistency, order effects, groups and agreement."""
