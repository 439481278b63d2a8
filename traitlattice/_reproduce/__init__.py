"""The paper's claims, as seeded experiments."""
