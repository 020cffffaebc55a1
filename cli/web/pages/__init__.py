"""The pages. Each is rendered on the server from a file in templates/, and works without scripts."""
