"""Who gets in: users, passwords, sessions and tokens."""
