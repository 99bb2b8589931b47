"""The ask/tell loop: its evidence, its choices and its findings."""
