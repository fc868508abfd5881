"""Pictures of a verified certificate."""
