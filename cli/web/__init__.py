"""The pages and the API of `serve`. They read a request, call a service or the store, and show the result."""
