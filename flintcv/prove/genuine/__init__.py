"""From a float witness of genuine multipartite entanglement to an exact step."""
