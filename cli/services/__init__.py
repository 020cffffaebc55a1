"""Workflows that need more than the store, and the shapes of JSON results.

Nothing here prints or reads the keyboard, so any front end can call it.
"""
