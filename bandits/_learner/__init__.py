"""What every learner shares: tickets, a changing catalogue, insight and saving."""
