"""Turns proposals into proof steps in exact or ball arithmetic, or drops them."""
