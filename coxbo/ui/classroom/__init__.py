"""Serving a class: each visitor's browser is passed on to an app in a process of its own."""
