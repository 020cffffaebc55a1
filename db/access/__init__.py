"""Who may use the web pages and the API: keys, sign-ins, and the answers that make a retry safe.

The store has only hashes of keys and sign-ins. So a role that can read these tables still cannot use them.
"""
