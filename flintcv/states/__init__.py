"""States, whose one duty is to give normally ordered moments."""
