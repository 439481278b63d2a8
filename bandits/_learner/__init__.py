"""What every learner shares: tickets, a changing catalogue, standings and persistence."""
