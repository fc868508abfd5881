"""From a table or an array to exact numbers, each with a bound on its error."""
