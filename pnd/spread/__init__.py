"""Graphs and orders whose rows are spread over the members of a team.

Each step is a rule whose result does not depend on where the blocks of rows begin, so any team gives one order.
"""
