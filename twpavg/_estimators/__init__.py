"""What the estimators share, and the migration of their pickles."""
