"""The three types of a proof, `Premise`, `Step` and `Claim`, and their JSON."""
