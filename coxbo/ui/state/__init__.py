"""What a browser tab is working on."""
