"""The one loop that turns proposals into proved steps, with workers, progress and Ctrl-C."""
