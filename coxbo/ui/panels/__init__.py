"""The groups of widgets that pages are made of."""
