"""Trees built from distances, and a learner for Lipschitz losses on a box."""
