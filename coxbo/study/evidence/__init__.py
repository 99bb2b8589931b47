"""What a study has been told: checked, logged, and put as the surrogates need it."""
