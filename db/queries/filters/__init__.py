"""The filters of a recall, as SQL. For each filter a module matches, does not match, or is unknown.

A value is looked up in the store's recorded meanings, so the answer is the same on every computer. The site
file can only translate a name that the store does not have.
"""
