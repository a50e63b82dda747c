"""A folder per paper, written as a user would write one: its protocol, pictures and exercises."""
