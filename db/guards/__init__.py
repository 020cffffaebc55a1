"""Checks that stop a store from being used in a state that would give wrong dates or repeat a number."""
