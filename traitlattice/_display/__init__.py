"""Results for people: wording, tables and plots."""
